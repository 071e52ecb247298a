"""The solvers of provisioning, a folder for each. docs/methods/provisioning.md explains them.

A solver's class is in a light module, so that listing it loads neither Numba nor SCIP. It imports
its algorithms in `prepare`, which runs before the clock starts.
"""
