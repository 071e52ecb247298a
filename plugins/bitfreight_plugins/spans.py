"""Rows that hold for a span of slots."""

from collections.abc import Iterator

import numpy as np

from bitfreight import Ints, fields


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


def each_slot(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every row with every slot of its span."""
    lengths = end - start
    row = np.repeat(np.arange(len(start)), lengths)
    return row, np.arange(len(row)) + (end - np.cumsum(lengths))[row]
