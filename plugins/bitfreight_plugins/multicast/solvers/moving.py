"""Moving the realtime flows of one slot, one at a time, by what each adds to the robust reserve."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.solvers.network import Graph, Network, Realtime, Trees
from bitfreight_plugins.multicast.solvers.steiner import Scratch, grow_tree, new_scratch
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

# A link is overloaded only past this share of its capacity, which rounding alone does not reach.
SLACK = 1e-10


class Ledger(NamedTuple):
    """What one slot's flows take of each pool, and room to work in."""

    rates: Floats
    surges: Floats  # the sum of those that are protected against
    threshold: Floats  # what a surge must exceed to become one of those
    weight: Floats
    path: Trees
    scratch: Scratch


def new_ledger(network: Network) -> Ledger:
    graph = network.graph
    rates, surges, threshold, weight = np.zeros((4, len(graph.pool)))
    path = np.zeros(graph.nodes, np.int32)
    return Ledger(rates, surges, threshold, weight, path, new_scratch(graph.nodes))


def by_surge(flows: Realtime) -> Ints:
    """The rows slot by slot, with the largest surge first and then the largest rate."""
    return np.lexsort((-flows.rate, -flows.surge, flows.slot))


@compiled_in_place
def sweep(
    graph: Graph,
    flows: Realtime,
    rows: Ints,
    paths: Trees,
    ledger: Ledger,
    room: Floats,
    price: Floats,
    fine: float,
) -> int:
    """Give each of a slot's `rows` (from `by_surge`) its cheapest path, and count those that move.

    `fine` is the price of each Mb/s of overload. If it is infinite, no move adds any overload.
    Otherwise only flows that cross an overloaded link move, and those that have no path yet.
    """
    ledger.rates[:] = 0.0
    for row in rows:
        for arc in paths[row]:
            if arc >= 0:
                ledger.rates[graph.pool[arc]] += flows.rate[row]
    for pool in range(len(room)):
        _count_surges(graph, flows, rows, paths, ledger, pool, -1)
    moves = 0
    for row in rows:
        path = paths[row]
        is_placed = path[flows.destination[row]] >= 0
        if fine < np.inf and is_placed and not _is_squeezed(graph, ledger, room, path):
            continue
        _book(graph, flows, rows, paths, ledger, row, False)
        old_cost = 0.0 if is_placed else np.inf
        for arc in range(len(graph.pool)):
            pool, is_own = graph.pool[arc], path[graph.head[arc]] == arc
            added = flows.rate[row] + max(0.0, flows.surge[row] - ledger.threshold[pool])
            over = min(added, ledger.rates[pool] + ledger.surges[pool] + added - room[pool])
            ledger.weight[arc] = price[pool] * added
            if over > 0 and (fine < np.inf or not is_own):
                ledger.weight[arc] += fine * over
            if is_own:
                old_cost += ledger.weight[arc]
        target = flows.destination[row : row + 1]
        cost = grow_tree(
            graph, ledger.weight, flows.source[row], target, ledger.path, ledger.scratch
        )
        if cost < old_cost * (1 - 1e-9):
            moves += 1
            for node in range(graph.nodes):
                path[node] = ledger.path[node]
        _book(graph, flows, rows, paths, ledger, row, True)
    return moves


@compiled_part
def _is_squeezed(graph: Graph, ledger: Ledger, room: Floats, path: Trees) -> bool:
    for arc in path:
        if arc >= 0:
            pool = graph.pool[arc]
            if ledger.rates[pool] + ledger.surges[pool] > room[pool]:
                return True
    return False


@compiled_part
def _book(
    graph: Graph, flows: Realtime, rows: Ints, paths: Trees, ledger: Ledger, row: int, is_on: bool
) -> None:
    """Put a flow on the links of its path, or take it off them."""
    for arc in paths[row]:
        if arc >= 0:
            pool = graph.pool[arc]
            ledger.rates[pool] += flows.rate[row] if is_on else -flows.rate[row]
            if flows.surge[row] >= ledger.threshold[pool]:
                _count_surges(graph, flows, rows, paths, ledger, pool, -1 if is_on else row)


@compiled_part
def _count_surges(
    graph: Graph, flows: Realtime, rows: Ints, paths: Trees, ledger: Ledger, pool: int, but: int
) -> None:
    total, count, smallest = 0.0, 0, np.inf
    for row in rows:
        if count == flows.protection or flows.surge[row] == 0:
            break
        forth, back = paths[row, graph.head[pool]], paths[row, graph.tail[pool]]
        if row != but and (forth == pool or (back >= 0 and graph.pool[back] == pool)):
            total, count, smallest = total + flows.surge[row], count + 1, flows.surge[row]
    ledger.surges[pool] = total
    ledger.threshold[pool] = smallest if count == flows.protection else 0.0
