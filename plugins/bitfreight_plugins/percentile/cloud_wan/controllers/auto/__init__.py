"""cloud-wan's controller `auto`: model predictive control by a two-stage stochastic program.

`steering` drives it. A few times a day, `scenarios` of the rest of the period are drawn from the
`past`, and `planner` finds a level and a price of free slots for each site. In each slot `routing`
follows those, on the `next_slot`'s forecast where the demand is not known. The method is our own;
see docs/methods/online-cloud-wan.md.
"""
