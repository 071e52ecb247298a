"""The Lagrangian bound of cloud-wan and cdn: price the demand, and let each meter plan alone.

`relaxation` holds the data, `knapsacks` and `meters` solve a meter's problem, `ascent` finds good
prices for classes of slots, and `proof` turns any prices into a bound. See
docs/methods/percentile.md.
"""
