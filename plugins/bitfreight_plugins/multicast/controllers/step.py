"""One step in the kernel's terms, so that the solvers' parts can work on it."""

from typing import Any

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.multicast.kernel.insertion import insert_early, new_insertion_buffers
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES, Bulk, Network, Realtime
from bitfreight_plugins.multicast.kernel.packing import new_packing, sends_of
from bitfreight_plugins.multicast.kernel.schedule import Sends, keep_trees, load_of
from bitfreight_plugins.multicast.online import view


class Step:
    """What is left of the open transfers, with the present slot as slot 0.

    Attributes:
        network: It ends at the last hard deadline. Its capacity is the room that the realtime
            flows leave, and it has none of those.
        window: Its slots, among those of the period.
        is_new: By transfer, whether it has yet to be admitted or rejected.
        booked: A schedule that keeps every promise made so far.
    """

    def __init__(self, graph: Graph, known: view.Network, seen: view.Seen) -> None:
        now = seen.slot
        self.seen = seen
        self.window = slice(now, int(seen.hard_deadline.max()))
        self.is_new = seen.release == now
        bulk = Bulk(
            np.array(seen.source),
            np.array(seen.first_destination),
            np.array(seen.destinations),
            np.array(seen.left),
            np.zeros(len(seen.left), np.int64),
            seen.soft_deadline - now,
            seen.hard_deadline - now,
            np.array(seen.profit),
            known.max_trees,
            UNLIMITED_REROUTES if known.max_reroutes < 0 else known.max_reroutes,
        )
        room = self.limited(known.room)
        none = np.zeros(0, np.int64)
        first = np.zeros(len(room) + 1, np.int64)
        no_flows = Realtime(none, none, none, np.zeros(0), np.zeros(0), first, 0)
        self.network = Network(graph, bulk, no_flows, room)
        trees = np.array(seen.booked_tree, np.int32)
        self.booked = Sends(seen.booked_transfer, seen.booked_slot - now, seen.booked_rate, trees)

    def limited(self, room: Floats) -> Floats:
        """The window of an array by slot and arc, with more than enough on an unlimited link."""
        room = room[self.window]
        return np.ascontiguousarray(np.where(np.isinf(room), 2 * self.seen.left.sum(), room))

    def load(self, sends: Sends) -> Floats:
        return load_of(self.network, sends.slot, sends.rate, sends.tree)

    def first_fit(self) -> Sends:
        """What is booked, and each new transfer in turn as early as it can be sent, if it fits."""
        network = self.network
        packing = new_packing(network, network.capacity, self.booked)
        np.maximum(packing.room, 0, out=packing.room)
        buffers = new_insertion_buffers(network)
        each_link_alike = np.ones(network.capacity.shape)
        for transfer in np.flatnonzero(self.is_new).tolist():
            insert_early(network.graph, network.bulk, packing, buffers, transfer, each_link_alike)
        return sends_of(packing)

    def keeps_to_lanes(self, transfer: int, slots: Ints, trees: Trees) -> bool:
        """Whether the transfer may send on these trees in these slots, after what it has sent."""
        if np.bincount(slots).max(initial=0) > self.network.bulk.lanes:
            return False
        reroutes_left = self.seen.reroutes_left[transfer]
        return reroutes_left < 0 or self._lanes(transfer, slots, trees)[1] <= reroutes_left

    def over_lanes(self, sends: Sends) -> list[int]:
        """The transfers that need too many lanes or re-routes."""
        return [
            transfer
            for transfer, is_own in _by_transfer(sends)
            if not self.keeps_to_lanes(transfer, sends.slot[is_own], sends.tree[is_own])
        ]

    def decision(self, sends: Sends) -> dict[str, Any]:
        """Admit the new transfers of a schedule, and book all of it."""
        lane = np.zeros(len(sends.slot), np.int64)
        for transfer, is_own in _by_transfer(sends):
            lane[is_own] = self._lanes(transfer, sends.slot[is_own], sends.tree[is_own])[0]
        return {
            "admit": np.unique(sends.transfer[self.is_new[sends.transfer]]),
            "transfer": sends.transfer,
            "slot": sends.slot + self.seen.slot,
            "lane": lane,
            "rate": sends.rate,
            "tree": sends.tree,
        }

    def _lanes(self, transfer: int, slots: Ints, trees: Trees) -> tuple[Ints, int]:
        """A lane for each row, and the re-routes.

        `keep_trees` opens lanes in order, so listing the held trees first puts each in its own.
        """
        held = self.seen.held_tree[self.seen.held_transfer == transfer]
        order = np.argsort(slots, kind="stable")
        numbers: dict[bytes, int] = {}
        used = np.concatenate([held, trees[order]], dtype=np.int32)
        shapes = np.array([numbers.setdefault(tree.tobytes(), len(numbers)) for tree in used])
        when = np.r_[np.full(len(held), -1), slots[order]]
        chosen, reroutes = keep_trees(when, shapes, self.network.bulk.lanes)
        lane = np.empty(len(slots), np.int64)
        lane[order] = chosen[len(held) :]
        return lane, reroutes


def _by_transfer(sends: Sends) -> list[tuple[int, Bools]]:
    return [(one, sends.transfer == one) for one in np.unique(sends.transfer).tolist()]
