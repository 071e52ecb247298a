"""Solvers. `auto`, `mph` and `scip` are light to import; the rest load in `prepare`."""
