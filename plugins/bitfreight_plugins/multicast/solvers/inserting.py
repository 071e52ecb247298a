"""Fitting one transfer into the room that a packing has left, within its lanes and re-routes."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.solvers.network import (
    UNLIMITED_REROUTES,
    Bulk,
    Graph,
    Network,
    Trees,
)
from bitfreight_plugins.multicast.solvers.packing import Packing, own, take_out
from bitfreight_plugins.multicast.solvers.reroutes import best_lane, reroutes_added
from bitfreight_plugins.multicast.solvers.steiner import Scratch, grow_tree, new_scratch, widest
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

# As shares of the size: what is left by rounding alone, and what is too little to be worth a lane.
_ROUNDING = 1e-11
_CRUMB = 1e-7


class Bench(NamedTuple):
    """Room to work in. By slot: the best tree, its cost for each Mb/s, and the lanes in use."""

    scratch: Scratch
    weight: Floats
    tree: Trees
    cost: Floats
    lanes_used: Ints


def new_bench(network: Network) -> Bench:
    (slots, arcs), nodes = network.capacity.shape, network.graph.nodes
    trees = np.zeros((slots, nodes), np.int32)
    return Bench(
        new_scratch(nodes), np.zeros(arcs), trees, np.zeros(slots), np.zeros(slots, np.int64)
    )


@compiled_in_place
def insert_early(
    graph: Graph, bulk: Bulk, packing: Packing, bench: Bench, transfer: int, price: Floats
) -> bool:
    """Send as much as can be in each slot in turn: on the widest trees, the cheapest of those."""
    source, targets = bulk.source[transfer], bulk.destinations[own(bulk, transfer)]
    size = bulk.size[transfer]
    left, reroutes = size, bulk.reroutes
    for slot in range(bulk.release[transfer], bulk.hard[transfer]):
        room, tree = packing.room[slot], bench.tree[slot]
        bench.lanes_used[slot] = 0
        while bench.lanes_used[slot] < bulk.lanes and not _is_full(packing, transfer):
            width = min(widest(graph, room, source, targets, bench.scratch), left)
            if width <= min(_CRUMB * size, left / 2):
                break
            for arc in range(len(graph.pool)):
                pool = graph.pool[arc]
                # Each further tree needs a way out of the source, so those are spared in a tie.
                weight = price[slot, pool] * (1.1 if graph.tail[arc] == source else 1.0)
                bench.weight[arc] = weight if room[pool] >= width else np.inf
            grow_tree(graph, bench.weight, source, targets, tree, bench.scratch)
            if bulk.reroutes < UNLIMITED_REROUTES:
                # An old tree that is nearly as wide saves a lane or a re-route for later.
                may_change = best_lane(bulk, packing, transfer, slot, tree)[1] <= reroutes
                least = 0.7 * width if may_change else _CRUMB * size
                if not (_reuse(graph, bulk, packing, bench, transfer, slot, least) or may_change):
                    break
            left, reroutes = _send(graph, bulk, packing, bench, transfer, slot, left, reroutes)
            if left <= _ROUNDING * size:
                return True
    take_out(graph, packing, transfer)
    return False


@compiled_in_place
def insert_cheaply(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    bench: Bench,
    transfer: int,
    price: Floats,
    latest: int,
    caution: float,
) -> bool:
    """Fill the cheapest tree of any slot, again and again. Late slots open only once needed.

    `caution` is how much dearer a link seems for having little room.
    """
    size, release = bulk.size[transfer], bulk.release[transfer]
    left, reroutes = size, bulk.reroutes
    end = _soonest_end(graph, bulk, packing, transfer, latest)
    if end > latest + 1:
        return False
    for slot in range(release, latest + 1):
        bench.lanes_used[slot], bench.cost[slot] = 0, -1.0
    lanes_free = bulk.lanes * (latest + 1 - release)
    while not _is_full(packing, transfer):
        best, least = -1, max(0.5 * left / max(lanes_free, 1), min(_CRUMB * size, left))
        for slot in range(release, end):
            if bench.cost[slot] < 0:
                _price_slot(
                    graph, bulk, packing, bench, transfer, slot, price, caution, left, least
                )
            if bench.cost[slot] < np.inf and (best < 0 or bench.cost[slot] < bench.cost[best]):
                best = slot
        if best < 0:
            if end > latest:
                break
            end += 1
            continue
        bench.cost[best] = -1.0
        if bulk.reroutes < UNLIMITED_REROUTES:
            tree = bench.tree[best]
            may_change = best_lane(bulk, packing, transfer, best, tree)[1] <= reroutes
            wanted = (
                0.7 * min(_width(graph, packing.room[best], tree), left) if may_change else least
            )
            if not (_reuse(graph, bulk, packing, bench, transfer, best, wanted) or may_change):
                bench.cost[best] = np.inf
                continue
        left, reroutes = _send(graph, bulk, packing, bench, transfer, best, left, reroutes)
        lanes_free -= 1
        if left <= _ROUNDING * size:
            return True
    take_out(graph, packing, transfer)
    return False


@compiled_part
def _soonest_end(graph: Graph, bulk: Bulk, packing: Packing, transfer: int, latest: int) -> int:
    """Past the soft deadline, and past what the links at the source and destinations allow."""
    left, source = bulk.size[transfer] * (1 - _ROUNDING), bulk.source[transfer]
    for slot in range(bulk.release[transfer], latest + 1):
        room = packing.room[slot]
        most = _room_at(graph, graph.first_leaving, graph.leaving, room, source)
        for target in bulk.destinations[own(bulk, transfer)]:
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
    bench: Bench,
    transfer: int,
    slot: int,
    price: Floats,
    caution: float,
    left: float,
    least: float,
) -> None:
    bench.cost[slot] = np.inf
    if bench.lanes_used[slot] < bulk.lanes:
        room, prices = packing.room[slot], price[slot]
        for arc in range(len(graph.pool)):
            pool = np.uint64(graph.pool[arc])
            weight = prices[pool] * (1 + caution * left / (left + room[pool]))
            bench.weight[arc] = weight if room[pool] >= least else np.inf
        source, targets = bulk.source[transfer], bulk.destinations[own(bulk, transfer)]
        bench.cost[slot] = grow_tree(
            graph, bench.weight, source, targets, bench.tree[slot], bench.scratch
        )


@compiled_part
def _send(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    bench: Bench,
    transfer: int,
    slot: int,
    left: float,
    reroutes: int,
) -> tuple[float, int]:
    """Fill the bench's tree of that slot. Returns what is left to send, and of the re-routes."""
    tree, room = bench.tree[slot], packing.room[slot]
    rate, lane, changes = min(_width(graph, room, tree), left), bench.lanes_used[slot], 0
    if bulk.reroutes < UNLIMITED_REROUTES:
        lane, changes = best_lane(bulk, packing, transfer, slot, tree)
    piece = packing.first[transfer] + packing.pieces[transfer]
    packing.slot[piece], packing.lane[piece], packing.rate[piece] = slot, lane, rate
    for node in range(graph.nodes):
        packing.tree[piece, node] = tree[node]
        if tree[node] >= 0:
            room[graph.pool[tree[node]]] -= rate
    packing.pieces[transfer] += 1
    packing.last[transfer] = max(packing.last[transfer], slot)
    bench.lanes_used[slot] += 1
    return left - rate, reroutes - changes


@compiled_part
def _reuse(
    graph: Graph, bulk: Bulk, packing: Packing, bench: Bench, transfer: int, slot: int, least: float
) -> bool:
    """Put the widest tree that needs no re-route on the bench, if it is at least that wide."""
    best, first = -1, packing.first[transfer]
    for piece in range(first, first + packing.pieces[transfer]):
        tree, lane = packing.tree[piece], packing.lane[piece]
        width = _width(graph, packing.room[slot], tree)
        if width >= least and reroutes_added(packing, transfer, lane, slot, tree) == 0:
            best, least = piece, width
    for node in range(graph.nodes * (best >= 0)):
        bench.tree[slot, node] = packing.tree[best, node]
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
