"""Our own anytime search: a first plan, a Lagrangian bound, and two kinds of simulated annealing.

`schedule` runs the stages, and `parameters` has their switches and tuning values. The first plan
comes from `greedy_start` or `slope_scaling`. `lagrangian_bound` prices the sources' capacity, and
those prices guide `ruin_recreate` and `pivot_search`.
"""
