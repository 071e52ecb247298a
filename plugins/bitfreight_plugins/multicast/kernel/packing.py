"""A solution that compiled code can add transfers to, and take them out of."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.multicast.kernel.network import Bulk, Network
from bitfreight_plugins.multicast.kernel.schedule import Sends, lanes_of, last_slots, load_of
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part
from bitfreight_plugins.spans import each_slot

# Past this many entries of trees, a transfer has room for fewer pieces than it has lanes.
_MOST_ENTRIES = 50_000_000


class Packing(NamedTuple):
    """A piece is a rate on a tree in a slot. Transfer r has pieces[r] of them, from first[r]."""

    room: Floats  # what the links have left
    last: Ints  # each transfer's last slot, or -1 if it is not admitted
    first: Ints
    pieces: Ints
    slot: Ints
    lane: Ints
    rate: Floats
    tree: Trees


def new_packing(network: Network, room: Floats, sends: Sends | None = None) -> Packing:
    """A packing that holds `sends`, or nothing.

    Args:
        network: The network.
        room: What the links have for all bulk traffic, of shape `[slots, arcs]`. It is copied.
        sends: A schedule that keeps to the lanes.
    """
    bulk = network.bulk
    nodes = network.graph.nodes
    window = bulk.hard - bulk.release
    affordable = _MOST_ENTRIES // max(1, int(window.sum()) * nodes)
    pieces = window * max(1, min(bulk.lanes, len(network.graph.tail), affordable))
    held = np.bincount(sends.transfer, minlength=len(window)) if sends else np.zeros_like(window)
    first = np.r_[0, np.cumsum(np.maximum(pieces, held))]
    slot, lane = np.zeros((2, first[-1]), np.int64)
    tree = np.zeros((first[-1], nodes), np.int32)
    last = np.full(len(window), -1)
    packing = Packing(room.copy(), last, first, held, slot, lane, np.zeros(first[-1]), tree)
    if sends:
        sends = sends.only(np.argsort(sends.transfer, kind="stable"))
        at = _pieces(packing)[1]
        slot[at] = sends.slot
        packing.rate[at] = sends.rate
        tree[at] = sends.tree
        lane[at] = lanes_of(network, sends)[0]
        last[:] = last_slots(network, sends)
        packing.room[:] -= load_of(network, sends.slot, sends.rate, sends.tree)
    return packing


def sends_of(packing: Packing) -> Sends:
    transfer, at = _pieces(packing)
    return Sends(transfer, packing.slot[at], packing.rate[at], packing.tree[at])


def _pieces(packing: Packing) -> tuple[Ints, Ints]:
    return each_slot(packing.first[:-1], packing.first[:-1] + packing.pieces)


@compiled_in_place
def remove_transfer(graph: Graph, packing: Packing, transfer: int) -> None:
    """Reject the transfer, and give its room back."""
    occupy(graph, packing, transfer, -1.0)
    packing.pieces[transfer] = 0
    packing.last[transfer] = -1


@compiled_part
def occupy(graph: Graph, packing: Packing, transfer: int, sign: float) -> None:
    """Take the transfer's pieces out of the room if `sign` is 1, or give them back if it is -1."""
    for piece in range(packing.first[transfer], packing.first[transfer] + packing.pieces[transfer]):
        room = packing.room[packing.slot[piece]]
        rate = sign * packing.rate[piece]
        for arc in packing.tree[piece]:
            if arc >= 0:
                room[graph.pool[arc]] -= rate


@compiled_part
def copy_transfer(source: Packing, target: Packing, transfer: int) -> None:
    """Its pieces only: neither room changes."""
    target.pieces[transfer] = source.pieces[transfer]
    target.last[transfer] = source.last[transfer]
    for piece in range(source.first[transfer], source.first[transfer] + source.pieces[transfer]):
        target.slot[piece] = source.slot[piece]
        target.lane[piece] = source.lane[piece]
        target.rate[piece] = source.rate[piece]
        for node in range(source.tree.shape[1]):
            target.tree[piece, node] = source.tree[piece, node]


@compiled_part
def profit_at(bulk: Bulk, transfer: int, last: int) -> float:
    """What the transfer earns if it last sends in slot `last`, which is -1 if it is rejected."""
    hard, soft = bulk.hard[transfer], bulk.soft[transfer]
    share = 1.0 if last <= soft else (hard - last) / (hard - soft)
    return 0.0 if last < 0 else bulk.profit[transfer] * share


@compiled_part
def destination_span(bulk: Bulk, transfer: int) -> slice:
    """The transfer's part of `bulk.destinations`."""
    return slice(bulk.first_destination[transfer], bulk.first_destination[transfer + 1])
