"""A lower bound by Lagrangian relaxation of the sources' capacities.

With a price p_s >= 0 on each Mb/s that source s sends, the problem falls apart by destination:

    L(p) = sum over d of V_d(p) - sum over s of p_s * capacity_s,

where V_d(p) is the least that destination d can pay for its tunnels and those prices. Every L(p) is
a lower bound. `subproblems` evaluates it, and `volume_algorithm` looks for its maximum. Both are
standard methods, and not from the MPH paper.
"""
