"""Models for other solvers, as MPS or LP files, and the solutions that come back."""
