"""The solvers of store-forward."""
