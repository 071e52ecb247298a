"""What the two ways to write a transfer's lanes into the exact program have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.packing import destination_span
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder


class Lanes(ABC):
    """`start` has this transfer's starting sends, in the lanes `start_lanes`."""

    def __init__(
        self,
        builder: MipBuilder,
        network: Network,
        room: Floats,
        transfer: int,
        start: Sends,
        start_lanes: Ints,
    ) -> None:
        bulk = network.bulk
        self._builder = builder
        self._graph = network.graph
        self._room = room
        self._source = int(bulk.source[transfer])
        self._size = float(bulk.size[transfer])
        self._targets = targets_of(network, transfer)
        self._lanes = useful_lanes(network, transfer)
        self._reroutes = bulk.reroutes
        self._slots = range(bulk.release[transfer], bulk.hard[transfer])
        self._limits_reroutes = self._reroutes < self._lanes * (len(self._slots) - 1)
        self._start = {
            (int(slot), int(lane)): (float(rate), tree)
            for slot, lane, rate, tree in zip(
                start.slot, start_lanes, start.rate, start.tree, strict=True
            )
        }
        self._start_totals = np.bincount(start.slot, start.rate, self._slots.stop)
        # By slot: variables, and the Mb/s that each sends at 1.
        self.rates: dict[int, list[tuple[float, Any]]] = {slot: [] for slot in self._slots}

    @abstractmethod
    def read(self, solution: Any) -> Iterator[tuple[int, float, Trees]]:
        """Slots, rates and trees."""

    def most(self, slot: int) -> float:
        """What the lanes, and the links at the source and at each destination, let through."""
        graph = self._graph
        room = self._room[slot][self._graph.pool]
        entering = np.bincount(graph.head, room, graph.nodes)[self._targets].min()
        widest_first = sorted((rate for rate, _ in self.rates[slot]), reverse=True)
        leaving = room[graph.tail == self._source].sum()
        return float(min(entering, leaving, sum(widest_first[: self._lanes])))

    def sent_at_start(self, slot: int) -> float:
        return self._start_totals[slot]

    def _held_at_start(self, slot: int) -> dict[int, Trees]:
        """Each lane's tree: the one it last sent on, or else the first that it will."""
        held: dict[int, Trees] = {}
        for when, lane in sorted(self._start):
            if when <= slot or lane not in held:
                held[lane] = self._start[when, lane][1]
        return held


def targets_of(network: Network, transfer: int) -> Ints:
    bulk = network.bulk
    return bulk.destinations[destination_span(bulk, transfer)]


def useful_lanes(network: Network, transfer: int) -> int:
    """A slot never needs more trees than it has links, and then only re-routes call for more."""
    bulk = network.bulk
    most = len(network.graph.pool)
    window = int(bulk.hard[transfer] - bulk.release[transfer])
    return min(bulk.lanes, most if bulk.reroutes >= most * (window - 1) else most * window)
