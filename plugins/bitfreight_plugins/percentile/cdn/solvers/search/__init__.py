"""cdn's search: a quadratic penalty method, with a Lagrangian relaxation of the free slots' number.

`penalty_method` drives it, and sets levels and multipliers between the passes of `sweep` over the
slots. On small instances `annealing` ends each round. Where many customers are alike, `multilevel`
runs it on a `coarsening` of them. The method is our own; see docs/methods/cdn.md.
"""
