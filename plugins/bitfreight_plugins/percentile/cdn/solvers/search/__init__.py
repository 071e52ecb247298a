"""cdn's search: a quadratic penalty method, with a Lagrangian relaxation of the free slots' number.

`penalty_method` makes a round from one of the `starts`, of which `fluid` is the best where
customers are small. It sets levels and multipliers between the `passes` of `sweep` over the slots.
On small instances `annealing` ends each round. `rounds` says which round comes next, and where many
customers are alike, `multilevel` runs them on a `coarsening`. The method is our own; see
docs/methods/cdn.md.
"""
