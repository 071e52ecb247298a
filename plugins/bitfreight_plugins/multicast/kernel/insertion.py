"""Greedy insertion: fitting one transfer into the room that a packing has left.

Both rules keep to the lanes and re-routes, and take the transfer out again if it does not fit.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.bottleneck import bottleneck_rate
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import Scratch, new_scratch
from bitfreight_plugins.multicast.kernel.lane_reroutes import best_lane, reroutes_added
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES, Bulk, Network
from bitfreight_plugins.multicast.kernel.packing import Packing, destination_span, remove_transfer
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

# As shares of the size: what is left by rounding alone, and what is too little to be worth a lane.
_ROUNDING = 1e-11
_LEAST_PIECE = 1e-7
# An old tree that is this share as wide as the best saves a lane or a re-route for later.
_NEARLY_AS_WIDE = 0.7
# Each further tree needs a way out of the source, so those weigh more and are spared in a tie.
_SOURCE_WEIGHT = 1.1


class InsertionBuffers(NamedTuple):
    """Working arrays. By slot: the best tree, its cost for each Mb/s, and the lanes in use."""

    scratch: Scratch
    weight: Floats
    tree: Trees
    cost: Floats
    lanes_used: Ints


def new_insertion_buffers(network: Network) -> InsertionBuffers:
    slots, arcs = network.capacity.shape
    nodes = network.graph.nodes
    trees = np.zeros((slots, nodes), np.int32)
    return InsertionBuffers(
        new_scratch(nodes), np.zeros(arcs), trees, np.zeros(slots), np.zeros(slots, np.int64)
    )


@compiled_in_place
def insert_early(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    transfer: int,
    price: Floats,
) -> bool:
    """Send as much as can be in each slot in turn, on the cheapest of the widest trees.

    Args:
        graph: The graph.
        bulk: The transfers.
        packing: It is changed in place.
        buffers: From `new_insertion_buffers`.
        transfer: One that is not in the packing.
        price: Of shape `[slots, arcs]`. It decides between equally wide trees.

    Returns:
        Whether the whole transfer fits.
    """
    source = bulk.source[transfer]
    targets = bulk.destinations[destination_span(bulk, transfer)]
    size = bulk.size[transfer]
    left = size
    reroutes = bulk.reroutes
    for slot in range(bulk.release[transfer], bulk.hard[transfer]):
        room = packing.room[slot]
        tree = buffers.tree[slot]
        buffers.lanes_used[slot] = 0
        while buffers.lanes_used[slot] < bulk.lanes and not _is_full(packing, transfer):
            width = min(bottleneck_rate(graph, room, source, targets, buffers.scratch), left)
            if width <= min(_LEAST_PIECE * size, left / 2):
                break
            for arc in range(len(graph.pool)):
                pool = graph.pool[arc]
                weight = price[slot, pool] * (_SOURCE_WEIGHT if graph.tail[arc] == source else 1.0)
                buffers.weight[arc] = weight if room[pool] >= width else np.inf
            grow_tree(graph, buffers.weight, source, targets, tree, buffers.scratch)
            if bulk.reroutes < UNLIMITED_REROUTES:
                may_change = best_lane(bulk, packing, transfer, slot, tree)[1] <= reroutes
                least = _NEARLY_AS_WIDE * width if may_change else _LEAST_PIECE * size
                if not (_reuse(graph, bulk, packing, buffers, transfer, slot, least) or may_change):
                    break
            left, reroutes = _send(graph, bulk, packing, buffers, transfer, slot, left, reroutes)
            if left <= _ROUNDING * size:
                return True
    remove_transfer(graph, packing, transfer)
    return False


@compiled_in_place
def insert_cheaply(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    transfer: int,
    price: Floats,
    latest: int,
    congestion: float,
) -> bool:
    """Fill the cheapest tree of any slot, again and again. Late slots open only once needed.

    A link weighs `price * (1 + congestion * left / (left + room))`, where `left` is what the
    transfer has yet to send.

    Args:
        graph: The graph.
        bulk: The transfers.
        packing: It is changed in place.
        buffers: From `new_insertion_buffers`.
        transfer: One that is not in the packing.
        price: Of shape `[slots, arcs]`, for each Mb/s.
        latest: The last slot in which it may send.
        congestion: How much dearer a link seems for having little room.

    Returns:
        Whether the whole transfer fits.
    """
    size = bulk.size[transfer]
    release = bulk.release[transfer]
    left = size
    reroutes = bulk.reroutes
    end = _soonest_end(graph, bulk, packing, transfer, latest)
    if end > latest + 1:
        return False
    for slot in range(release, latest + 1):
        buffers.lanes_used[slot] = 0
        buffers.cost[slot] = -1.0
    lanes_free = bulk.lanes * (latest + 1 - release)
    while not _is_full(packing, transfer):
        best = -1
        least = max(0.5 * left / max(lanes_free, 1), min(_LEAST_PIECE * size, left))
        for slot in range(release, end):
            if buffers.cost[slot] < 0:
                _price_slot(
                    graph, bulk, packing, buffers, transfer, slot, price, congestion, left, least
                )
            if buffers.cost[slot] < np.inf and (
                best < 0 or buffers.cost[slot] < buffers.cost[best]
            ):
                best = slot
        if best < 0:
            if end > latest:
                break
            end += 1
            continue
        buffers.cost[best] = -1.0
        if bulk.reroutes < UNLIMITED_REROUTES:
            tree = buffers.tree[best]
            may_change = best_lane(bulk, packing, transfer, best, tree)[1] <= reroutes
            wanted = (
                _NEARLY_AS_WIDE * min(_width(graph, packing.room[best], tree), left)
                if may_change
                else least
            )
            if not (_reuse(graph, bulk, packing, buffers, transfer, best, wanted) or may_change):
                buffers.cost[best] = np.inf
                continue
        left, reroutes = _send(graph, bulk, packing, buffers, transfer, best, left, reroutes)
        lanes_free -= 1
        if left <= _ROUNDING * size:
            return True
    remove_transfer(graph, packing, transfer)
    return False


@compiled_part
def _soonest_end(graph: Graph, bulk: Bulk, packing: Packing, transfer: int, latest: int) -> int:
    """Past the soft deadline, and past what the links at the source and destinations allow."""
    left = bulk.size[transfer] * (1 - _ROUNDING)
    source = bulk.source[transfer]
    for slot in range(bulk.release[transfer], latest + 1):
        room = packing.room[slot]
        most = _room_at(graph, graph.first_leaving, graph.leaving, room, source)
        for target in bulk.destinations[destination_span(bulk, transfer)]:
            most = min(most, _room_at(graph, graph.first_entering, graph.entering, room, target))
        left -= most
        if left <= 0:
            return max(slot, min(bulk.soft[transfer], latest)) + 1
    return latest + 2


@compiled_part
def _room_at(graph: Graph, first: Ints, arcs: Ints, room: Floats, node: int) -> float:
    total = 0.0
    for place in range(first[node], first[node + 1]):
        total += room[graph.pool[arcs[place]]]
    return total


@compiled_part
def _price_slot(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    transfer: int,
    slot: int,
    price: Floats,
    congestion: float,
    left: float,
    least: float,
) -> None:
    buffers.cost[slot] = np.inf
    if buffers.lanes_used[slot] < bulk.lanes:
        room = packing.room[slot]
        prices = price[slot]
        for arc in range(len(graph.pool)):
            pool = np.uint64(graph.pool[arc])
            weight = prices[pool] * (1 + congestion * left / (left + room[pool]))
            buffers.weight[arc] = weight if room[pool] >= least else np.inf
        source = bulk.source[transfer]
        targets = bulk.destinations[destination_span(bulk, transfer)]
        buffers.cost[slot] = grow_tree(
            graph, buffers.weight, source, targets, buffers.tree[slot], buffers.scratch
        )


@compiled_part
def _send(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    transfer: int,
    slot: int,
    left: float,
    reroutes: int,
) -> tuple[float, int]:
    """Fill the buffered tree of that slot. Returns what is left to send, and of the re-routes."""
    tree = buffers.tree[slot]
    room = packing.room[slot]
    rate = min(_width(graph, room, tree), left)
    lane = buffers.lanes_used[slot]
    changes = 0
    if bulk.reroutes < UNLIMITED_REROUTES:
        lane, changes = best_lane(bulk, packing, transfer, slot, tree)
    piece = packing.first[transfer] + packing.pieces[transfer]
    packing.slot[piece] = slot
    packing.lane[piece] = lane
    packing.rate[piece] = rate
    for node in range(graph.nodes):
        packing.tree[piece, node] = tree[node]
        if tree[node] >= 0:
            room[graph.pool[tree[node]]] -= rate
    packing.pieces[transfer] += 1
    packing.last[transfer] = max(packing.last[transfer], slot)
    buffers.lanes_used[slot] += 1
    return left - rate, reroutes - changes


@compiled_part
def _reuse(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    transfer: int,
    slot: int,
    least: float,
) -> bool:
    """Put the widest tree that needs no re-route in the buffers, if it is at least that wide."""
    best = -1
    first = packing.first[transfer]
    for piece in range(first, first + packing.pieces[transfer]):
        tree = packing.tree[piece]
        lane = packing.lane[piece]
        width = _width(graph, packing.room[slot], tree)
        if width >= least and reroutes_added(packing, transfer, lane, slot, tree) == 0:
            best = piece
            least = width
    for node in range(graph.nodes * (best >= 0)):
        buffers.tree[slot, node] = packing.tree[best, node]
    return best >= 0


@compiled_part
def _width(graph: Graph, room: Floats, tree: Trees) -> float:
    width = np.inf
    for arc in tree:
        if arc >= 0:
            width = min(width, room[graph.pool[arc]])
    return width


@compiled_part
def _is_full(packing: Packing, transfer: int) -> bool:
    return packing.first[transfer] + packing.pieces[transfer] == packing.first[transfer + 1]
