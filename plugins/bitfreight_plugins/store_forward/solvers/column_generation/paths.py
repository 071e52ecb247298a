"""Routes through the time-expanded graph, from a demand's source to its destination."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints


class Paths(NamedTuple):
    demand: Ints
    volume: Floats  # what there was room for when it was found
    length: Ints  # at least 1
    arc: Ints  # numbered across slots; those of one path, then those of the next

    def along(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """Combine, for each path, values that are given for each entry of `arc`."""
        return combine.reduceat(values, np.cumsum(self.length) - self.length)

    def only(self, is_kept: Bools) -> "Paths":
        arcs = self.arc[np.repeat(is_kept, self.length)]
        return Paths(self.demand[is_kept], self.volume[is_kept], self.length[is_kept], arcs)


def chained(parts: Sequence[Paths]) -> Paths:
    none = np.zeros(0, np.int64)
    nothing = Paths(none, np.zeros(0), none, none)
    return Paths._make(map(np.concatenate, zip(nothing, *parts, strict=True)))
