"""The solvers of multicast. Their algorithms load in `prepare`."""
