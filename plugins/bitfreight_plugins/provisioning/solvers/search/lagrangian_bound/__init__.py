"""Lower bounds by Lagrangian relaxation. The `volume_algorithm` finds the multipliers of both.

`capacity_prices` relaxes the sources' capacities, which leaves `subproblems` by destination. It
suits any instance, and its prices guide the search. `patterns` solves `knapsacks` for the sources
as well. It needs small whole amounts, and is far stronger where set-up costs dominate. These are
standard methods, and not from the MPH paper.
"""
