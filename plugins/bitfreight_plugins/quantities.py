"""Figures that the instances of several families share."""

import math
from fractions import Fraction

MEGABITS_PER_GB = 8000
MOST_SLOTS = 1_000_000


def billed_rank(percentile: float, samples: int) -> int:
    """Which sample is billed, counted from 1 in rising order.

    It goes by the percentile's decimal digits: in floating point, 0.55 * 100 rounds up to 56.
    """
    return math.ceil(Fraction(repr(float(percentile))) * samples / 100)
