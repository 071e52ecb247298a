"""The transfers that have something to send, in the form that graphs and solvers need."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


class Demand(NamedTuple):
    """One row of `Demands`, for compiled code."""

    source: int
    destination: int
    size: float
    release: int
    deadline: int
    waits_free: bool


class Demands(NamedTuple):
    """Arrays of shape `(demands,)`. Sizes are in GB, and times in slots."""

    transfer: Ints  # its row in the instance
    source: Ints
    destination: Ints
    size: Floats
    release: Ints
    deadline: Ints
    waits_free: Bools

    def only(self, rows: Ints | Bools) -> "Demands":
        return Demands._make(column[rows] for column in self)


def demands_of(instance: StoreForwardInstance) -> Demands:
    """The transfers whose size is above 0, in the instance's order."""
    transfers = instance.transfers
    return Demands(
        np.arange(len(transfers)),
        transfers.source,
        transfers.destination,
        transfers.size,
        transfers.release,
        instance.deadlines,
        np.array([kind == "free" for kind in transfers.source_storage], bool),
    ).only(transfers.size > 0)
