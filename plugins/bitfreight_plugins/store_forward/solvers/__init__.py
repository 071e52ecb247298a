"""The solvers of store-forward. Their algorithms load in `prepare`."""
