"""Benders decomposition: a tabu search picks the transfers, and an infeasible pick adds cuts."""
