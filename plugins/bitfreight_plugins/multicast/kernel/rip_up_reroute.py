"""Rip-up and reroute: each realtime flow of a slot in turn moves to its cheapest path.

A link costs its price times what the flow would add to its robust reserve: the flow's rate, and as
much of its surge as exceeds the smallest surge that the link protects against.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import Scratch, new_scratch
from bitfreight_plugins.multicast.kernel.network import Network, Realtime
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

# A link is overloaded only past this share of its capacity, which rounding alone does not reach.
SLACK = 1e-10


class LinkLoads(NamedTuple):
    """What one slot's flows take of each pool, and working arrays."""

    rates: Floats
    surges: Floats  # the sum of those that are protected against
    threshold: Floats  # what a surge must exceed to become one of those
    weight: Floats
    path: Trees
    scratch: Scratch


def new_link_loads(network: Network) -> LinkLoads:
    graph = network.graph
    rates, surges, threshold, weight = np.zeros((4, len(graph.pool)))
    path = np.zeros(graph.nodes, np.int32)
    return LinkLoads(rates, surges, threshold, weight, path, new_scratch(graph.nodes))


def by_surge(flows: Realtime) -> Ints:
    """The rows slot by slot, with the largest surge first and then the largest rate."""
    return np.lexsort((-flows.rate, -flows.surge, flows.slot))


@compiled_in_place
def rip_up_and_reroute(
    graph: Graph,
    flows: Realtime,
    rows: Ints,
    paths: Trees,
    loads: LinkLoads,
    room: Floats,
    price: Floats,
    penalty: float,
) -> int:
    """Pass once over the flows of a slot.

    Args:
        graph: The graph.
        flows: All realtime rows.
        rows: Those of the slot, in the order of `by_surge`.
        paths: Of shape `[realtime rows, nodes]`. They are changed in place.
        loads: Receives what the slot's flows take afterwards.
        room: What the flows may take in the slot, of shape `[arcs]`.
        price: Of shape `[arcs]`, for each Mb/s.
        penalty: The price of each Mb/s of overload. If it is infinite, no move adds any overload.
            Otherwise only flows that cross an overloaded link move, and those with no path yet.

    Returns:
        How many flows moved.
    """
    loads.rates[:] = 0.0
    for row in rows:
        for arc in paths[row]:
            if arc >= 0:
                loads.rates[graph.pool[arc]] += flows.rate[row]
    for pool in range(len(room)):
        _count_surges(graph, flows, rows, paths, loads, pool, -1)
    moves = 0
    for row in rows:
        path = paths[row]
        is_placed = path[flows.destination[row]] >= 0
        if penalty < np.inf and is_placed and not _crosses_overload(graph, loads, room, path):
            continue
        _update_loads(graph, flows, rows, paths, loads, row, False)
        old_cost = 0.0 if is_placed else np.inf
        for arc in range(len(graph.pool)):
            pool = graph.pool[arc]
            is_own = path[graph.head[arc]] == arc
            added = flows.rate[row] + max(0.0, flows.surge[row] - loads.threshold[pool])
            over = min(added, loads.rates[pool] + loads.surges[pool] + added - room[pool])
            loads.weight[arc] = price[pool] * added
            if over > 0 and (penalty < np.inf or not is_own):
                loads.weight[arc] += penalty * over
            if is_own:
                old_cost += loads.weight[arc]
        target = flows.destination[row : row + 1]
        cost = grow_tree(graph, loads.weight, flows.source[row], target, loads.path, loads.scratch)
        if cost < old_cost * (1 - 1e-9):
            moves += 1
            for node in range(graph.nodes):
                path[node] = loads.path[node]
        _update_loads(graph, flows, rows, paths, loads, row, True)
    return moves


@compiled_part
def _crosses_overload(graph: Graph, loads: LinkLoads, room: Floats, path: Trees) -> bool:
    for arc in path:
        if arc >= 0:
            pool = graph.pool[arc]
            if loads.rates[pool] + loads.surges[pool] > room[pool]:
                return True
    return False


@compiled_part
def _update_loads(
    graph: Graph, flows: Realtime, rows: Ints, paths: Trees, loads: LinkLoads, row: int, is_on: bool
) -> None:
    """Put a flow on the links of its path, or take it off them."""
    for arc in paths[row]:
        if arc >= 0:
            pool = graph.pool[arc]
            loads.rates[pool] += flows.rate[row] if is_on else -flows.rate[row]
            if flows.surge[row] >= loads.threshold[pool]:
                _count_surges(graph, flows, rows, paths, loads, pool, -1 if is_on else row)


@compiled_part
def _count_surges(
    graph: Graph, flows: Realtime, rows: Ints, paths: Trees, loads: LinkLoads, pool: int, but: int
) -> None:
    total = 0.0
    count = 0
    smallest = np.inf
    for row in rows:
        if count == flows.protection or flows.surge[row] == 0:
            break
        forth, back = paths[row, graph.head[pool]], paths[row, graph.tail[pool]]
        if row != but and (forth == pool or (back >= 0 and graph.pool[back] == pool)):
            total += flows.surge[row]
            count += 1
            smallest = flows.surge[row]
    loads.surges[pool] = total
    loads.threshold[pool] = smallest if count == flows.protection else 0.0
