"""Flat storage fees: a local search, a branch and bound, and the integer program in SCIP.

The fees make this a fixed-charge network flow, which is NP-complete (section VI-B of the paper).
"""
