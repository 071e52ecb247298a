"""The episode of multicast: transfers arrive at their release, and are admitted for good."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import (
    arrival_order,
    build_network,
    require_memory,
)
from bitfreight_plugins.multicast.kernel.realtime_booking import book_paths
from bitfreight_plugins.multicast.kernel.realtime_paths import negotiate_congestion, no_paths
from bitfreight_plugins.multicast.kernel.robust_reserve import room_left
from bitfreight_plugins.multicast.kernel.schedule import Sends, load_of, to_plan
from bitfreight_plugins.multicast.online.decision import (
    TOLERANCE,
    joined,
    no_bookings,
    read_decision,
)
from bitfreight_plugins.multicast.online.view import Network, Seen
from bitfreight_plugins.spans import each_slot


class MulticastEpisode(bf.Episode):
    """A step is a slot. The realtime flows are booked beforehand, on the paths of `greedy`.

    Seen: the transfers that are released in the slot, and the admitted ones that are not done.

    Decision: a mapping. `admit` lists the rows of the new transfers that are admitted, and the
    others are rejected. `transfer`, `slot`, `lane`, `rate` and `tree` are the columns of the
    bookings, which replace all earlier ones. Those of this slot are sent, and the rest stand.

    A lost step rejects the slot's new transfers, and sends what was booked for it.

    An admitted transfer that is not whole at its hard deadline is a broken promise. It earns
    nothing and is left out of the plan, although the room that it took is gone.
    """

    lags = (0,)
    network_tables = ("nodes", "links")

    def __init__(self, instance: MulticastInstance, lag: int = 0) -> None:
        require_memory(instance)
        self.steps = instance.slots
        self.volume = 0.0  # the promises made
        self._instance = instance
        self._paths = _paths_without_transfers(instance)
        # The solvers cap a link at what all transfers add up to, which would give the future away.
        capacity = instance.links.capacity.by_slot()[:, instance.links.directions.link]
        self._kernel = build_network(instance)._replace(capacity=capacity)
        self._network = self._describe_network()
        bulk = self._kernel.bulk
        self._order = arrival_order(bulk)
        self._arrival = np.argsort(self._order)
        self._first_arrival = np.searchsorted(bulk.release[self._order], np.arange(self.steps + 2))
        self._slot = 0
        # From here on, a transfer is its row in the instance.
        self._open = self._arrivals()
        self._left = bulk.size.copy()
        self._reroutes = np.zeros(len(bulk.size), np.int64)
        self._is_admitted = np.zeros(len(bulk.size), bool)
        self._held: dict[int, dict[int, Trees]] = {}  # by transfer and lane
        self._booked = no_bookings(len(instance.nodes))
        self._sent = [self._booked]

    def network(self) -> Network:
        return Network._make(
            part.copy() if isinstance(part, np.ndarray) else part for part in self._network
        )

    def observe(self) -> Seen:
        bulk = self._kernel.bulk
        rows = self._open
        first = bulk.first_destination
        owner, place = each_slot(first[rows], first[rows + 1])
        limit = self._instance.max_reroutes
        booked = self._booked
        return Seen(
            self._slot,
            self._arrival[rows],
            bulk.source[rows],
            np.searchsorted(owner, np.arange(len(rows) + 1)),
            bulk.destinations[place],
            bulk.size[rows],
            self._left[rows],
            bulk.release[rows],
            bulk.soft[rows],
            bulk.hard[rows],
            bulk.profit[rows],
            np.maximum(limit - self._reroutes[rows], -1),
            *self._held_trees(),
            np.searchsorted(self._arrival[rows], self._arrival[booked.transfer]),
            booked.slot.copy(),
            booked.lane.copy(),
            booked.rate.copy(),
            booked.tree.copy(),
        )

    def apply(self, decision: Any) -> None:
        is_admitted, bookings = read_decision(decision, self._network, self.observe())
        self._is_admitted[self._open] = is_admitted
        self.volume = float(self._is_admitted.sum())
        self._booked = bookings._replace(transfer=self._open[bookings.transfer])
        self._send_booked()

    def fall_back(self) -> None:
        self._send_booked()

    def plan(self) -> bf.PlanTables:
        sent = joined(self._sent)
        sent = sent.only(self._is_whole(sent.transfer))
        sent = sent.only(np.lexsort((sent.slot, sent.transfer)))
        sends = Sends(sent.transfer, sent.slot, sent.rate, sent.tree)
        tables = to_plan(self._instance, self._kernel, sends, self._paths)
        # The rows are already in the plan's order, and keep the lanes that the controller chose.
        return {**tables, "sends": {**tables["sends"], "lane": sent.lane}}

    def measures(self) -> dict[str, float]:
        admitted = np.flatnonzero(self._is_admitted)
        is_due = self._kernel.bulk.hard[admitted] <= self._slot
        broken = int(np.sum(is_due & ~self._is_whole(admitted)))
        return {"broken_promises": broken, "broken_share": broken / max(len(admitted), 1)}

    def _send_booked(self) -> None:
        sent = self._booked.only(self._booked.slot == self._slot)
        self._sent.append(sent)
        np.subtract.at(self._left, sent.transfer, sent.rate)
        for transfer, lane, tree in zip(
            sent.transfer.tolist(), sent.lane.tolist(), sent.tree, strict=True
        ):
            lanes = self._held.setdefault(transfer, {})
            self._reroutes[transfer] += not np.array_equal(lanes.get(lane, tree), tree)
            lanes[lane] = tree
        self._slot += 1
        rows = self._open
        has_time = self._kernel.bulk.hard[rows] > self._slot
        rows = rows[self._is_admitted[rows] & has_time & ~self._is_whole(rows)]
        self._open = np.r_[rows, self._arrivals()]
        booked = self._booked
        self._booked = booked.only((booked.slot >= self._slot) & np.isin(booked.transfer, rows))

    def _arrivals(self) -> Ints:
        return self._order[self._first_arrival[self._slot] : self._first_arrival[self._slot + 1]]

    def _is_whole(self, transfers: Ints) -> Bools:
        return self._left[transfers] <= TOLERANCE * self._kernel.bulk.size[transfers]

    def _held_trees(self) -> tuple[Ints, Ints, Trees]:
        rows, lanes, trees = [], [], []
        for row, transfer in enumerate(self._open.tolist()):
            for lane, tree in sorted(self._held.get(transfer, {}).items()):
                rows.append(row)
                lanes.append(lane)
                trees.append(tree)
        table = np.array(trees, np.int32).reshape(len(rows), self._kernel.graph.nodes)
        return np.array(rows, np.int64), np.array(lanes, np.int64), table

    def _describe_network(self) -> Network:
        instance = self._instance
        graph, _, flows, capacity = self._kernel
        return Network(
            instance.slots,
            instance.slot_length,
            tuple(instance.nodes.name),
            graph.tail,
            graph.head,
            graph.pool,
            capacity,
            load_of(self._kernel, flows.slot, flows.rate, self._paths),
            room_left(self._kernel, self._paths),
            instance.max_trees,
            instance.max_reroutes,
        )


def _paths_without_transfers(instance: MulticastInstance) -> Trees:
    """So that not even a tie between two paths can depend on a transfer that is yet to come."""
    bare = bf.load({**instance.to_dict(), "transfers": []})
    assert isinstance(bare, MulticastInstance)
    network = build_network(bare)
    paths = book_paths(bare, network)
    if paths is None:
        # The instance has no plan. On these paths the checker names a link that is short.
        paths = no_paths(network)
        negotiate_congestion(network, paths)
    return paths
