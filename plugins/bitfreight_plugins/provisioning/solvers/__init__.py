"""The solvers of provisioning. Their algorithms load in `prepare`."""
