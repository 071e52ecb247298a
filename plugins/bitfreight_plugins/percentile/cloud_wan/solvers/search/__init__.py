"""cloud-wan's search: a quadratic penalty method over the levels and the free slots.

`penalty_method` drives it. Each round takes a `newton` step on the levels and some `annealing` of
the free slots, and each cycle of rounds ends with `cutting_planes`. All three work from a
`cut_pool` of each slot's minimum cuts. The method is our own; see docs/methods/cloud-wan.md.
"""
