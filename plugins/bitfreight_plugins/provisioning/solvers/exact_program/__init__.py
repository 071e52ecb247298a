"""The exact mixed-integer program, solved by SCIP's branch and cut.

A tunnel is bought under at most one of several contracts k, each with a fixed cost F_k and a price
p_k for a Mb/s. With a binary y_k, and the rate x_rk of request r under contract k, it minimises

    sum of F_k y_k + sum of p_k x_rk,   where x_rk <= min(demand_r, limit_k) y_k,

subject to the demands and the capacities. This is the strong (disaggregated) formulation of a
fixed-charge flow, with the multiple-choice model of a piecewise-linear cost. The problem is that of
Section II of the MPH paper; the formulation is not from there.
"""
