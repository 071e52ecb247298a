"""The solvers of multicast."""
