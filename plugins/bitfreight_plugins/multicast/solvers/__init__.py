"""The solvers of multicast.

Each method has a folder, whose `solver` module is the class that is registered. Those modules stay
light, and load their algorithms in `prepare`. `mip`, `precomputed_trees` and `realtime` are parts
that several methods use.
"""
