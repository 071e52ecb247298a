"""Figures that the instances of several families share."""

MEGABITS_PER_GB = 8000
MOST_SLOTS = 1_000_000
