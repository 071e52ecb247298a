"""What every percentile instance has: slots, a percentile, billed rows and spans of slots."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

import bitfreight as bf
from bitfreight import Ints, fields
from bitfreight_plugins.quantities import MOST_SLOTS


def billed_rank(percentile: float, samples: int) -> int:
    """Which sample is billed, counted from 1 in rising order.

    It goes by the percentile's decimal digits: in floating point, 0.55 * 100 rounds up to 56.
    """
    return math.ceil(Fraction(repr(float(percentile))) * samples / 100)


class PercentileInstance(bf.Instance):
    slots: fields.Setting[int] = fields.Setting(fields.Whole(positive=True, at_most=MOST_SLOTS))
    percentile: fields.Setting[float] = fields.Setting(
        fields.Number(95, positive=True, at_most=100)
    )

    @property
    def free_slots(self) -> int:
        """How many slots of each meter may lie above its billed rate."""
        return self.slots - billed_rank(self.percentile, self.slots)


class Billed(fields.Table):
    """Sites, servers or nodes: whatever gets a bill."""

    name = fields.Name()
    price_per_mbps = fields.Number(0)
    commit = fields.Rate(0)


class Spans(fields.Table):
    """Rows that hold from slot `start` up to, but not in, slot `end`."""

    start = fields.Whole(0)
    end = fields.Whole(-1)

    def stops(self, slots: int) -> Ints:
        """`end`, with its default filled in."""
        return np.where(self.end < 0, slots, self.end)

    def find_flaws(self, slots: int) -> Iterator[tuple[str, str]]:
        stops = self.stops(slots)
        for row in np.flatnonzero(stops > slots).tolist():
            yield (
                self.place(row, "end"),
                f"{stops[row]} is past the last slot; give at most {slots}",
            )
        for row in np.flatnonzero(self.start > stops).tolist():
            yield (
                self.place(row, "start"),
                f"{self.start[row]} is after the end, {stops[row]}; give an earlier slot",
            )
