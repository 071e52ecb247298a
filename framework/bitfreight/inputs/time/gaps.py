"""What a missing sample becomes."""

import numpy as np

from bitfreight.basics.arrays import Floats

RULES = ("error", "previous", "week-before", "zero")
WEEK = 604_800


def fill(values: Floats, rule: str, slots_a_week: int) -> Floats:
    """A copy in which NaN is left only where nothing comes before it.

    `week-before` goes back week by week, and takes the previous sample where no week has one.
    """
    if rule == "zero":
        return np.where(np.isnan(values), 0, values)
    if rule == "week-before":
        padded = np.r_[values, np.full(-len(values) % slots_a_week, np.nan)]
        values = _carried_down(padded.reshape(-1, slots_a_week)).ravel()[: len(values)]
    return values if rule == "error" else _carried_down(values[:, None])[:, 0]


def _carried_down(values: Floats) -> Floats:
    rows = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(rows), axis=0)
