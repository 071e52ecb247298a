"""A point of the method of multipliers. It is never changed, so a search can come back to it."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths, chained


class Iterate(NamedTuple):
    """Its paths deliver every demand, but may overfill arcs. Their arcs are the `Network`'s."""

    paths: Paths
    idle_rounds: Ints  # by path: for how long it has carried nothing
    level: Floats  # by store: its `z`
    priced: Ints  # the rows that have a multiplier, for which the next two are given
    multiplier: Floats
    mean_toll: Floats  # over the last descent, which evens out its swings
    count_multiplier: float
    penalty: float  # the toll for twice the capacity, in mean costs of a GB on one arc

    @classmethod
    def empty(cls, stores: int) -> "Iterate":
        none = np.zeros(0, np.int64)
        zeros = np.zeros(0)
        return cls(chained([]), none, np.zeros(stores), none, zeros, zeros, 0.0, 1.0)

    @property
    def nbytes(self) -> int:
        return 8 * (len(self.paths.arc) + 4 * len(self.idle_rounds) + 3 * len(self.priced))
