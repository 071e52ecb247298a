"""cloud-wan's search: a quadratic penalty method over the levels and the free slots.

`penalty_method` drives it. Each round takes a `newton` step on the levels and a sweep of
`annealing` over the free slots, whose quotas are priced by `tolls`. Each cycle of rounds ends with
`cutting_planes`. All work from a `cut_pool` of each slot's minimum cuts. The method is our own; see
docs/methods/cloud-wan.md.
"""
