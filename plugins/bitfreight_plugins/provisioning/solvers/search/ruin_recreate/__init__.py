"""Ruin and recreate, a large neighbourhood search, under simulated annealing.

A move frees an ejection chain of requests that are in each other's way (`ruin`), and serves them
anew by greedy insertion at the Lagrangian prices (`recreate`). At the temperature T, a move that
raises the score by d is kept with probability exp(-d / T) (`annealing`), where

    score = cost + price_weight * sum over s of price_s * sent_s.

The scheme is standard. The moves are our own.
"""
