"""Minimum-cost flow from a start to an end, by a network simplex that restarts warm."""
