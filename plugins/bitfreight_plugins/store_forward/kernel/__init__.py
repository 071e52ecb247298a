"""What the solvers, the exports and the environment share: the time-expanded graph and flows on it.

`bitfreight/StoreForward-v0` is built on this and on `algorithms.min_cost_flow`, so a change in
either changes a released environment. Nothing here imports a solver. The modules
`contracted_graph`, `min_cost_flow` and `residual` load Numba, and the others must not.
"""
