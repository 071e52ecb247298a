"""Under prices on the links: each turn's cheapest tree, and what each transfer could still gain."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.multicast.solvers.network import Bulk, Graph, Trees
from bitfreight_plugins.multicast.solvers.packing import own
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.multicast.solvers.steiner import best_tree, grow_tree, new_scratch
from bitfreight_plugins.runtime.compiled import compiled


class Quotes(NamedTuple):
    """By turn, for sending the transfer's whole size."""

    tree: Trees
    cost: Floats
    least: Floats  # no tree costs less; 0 where only a quick tree was asked for


@compiled
def quote(
    graph: Graph, bulk: Bulk, turns: Turns, price: Floats, is_wanted: Bools, is_exact: bool
) -> Quotes:
    """`price` is for each Mb/s, and is infinite where a link is closed."""
    count, scratch = len(turns.slot), new_scratch(graph.nodes)
    trees = np.full((count, graph.nodes), -1, np.int32)
    cost, least, weight = np.full(count, np.inf), np.zeros(count), np.empty(len(graph.pool))
    for turn in range(count):
        if is_wanted[turn]:
            transfer = turns.transfer[turn]
            source, targets = bulk.source[transfer], bulk.destinations[own(bulk, transfer)]
            for arc in range(len(weight)):
                weight[arc] = price[turns.slot[turn], graph.pool[arc]] * bulk.size[transfer]
            if is_exact:
                cost[turn], least[turn] = best_tree(
                    graph, weight, source, targets, trees[turn], scratch
                )
            else:
                cost[turn] = grow_tree(graph, weight, source, targets, trees[turn], scratch)
    return Quotes(trees, cost, least)


@compiled
def cheapest_finishes(turns: Turns, cost: Floats, is_wanted: Bools) -> Floats:
    """What it costs to be done by each wanted turn: the cheapest slots are filled first."""
    total = np.full(len(cost), np.inf)
    for transfer in range(len(turns.first) - 1):
        first, end = turns.first[transfer], turns.first[transfer + 1]
        if not is_wanted[first:end].any():
            continue
        order = first + np.argsort(cost[first:end])
        for last in range(first, end):
            left, paid = 1.0, 0.0
            for turn in order[: len(order) * is_wanted[last]]:
                share = min(left, turns.share[turn])
                if turn <= last and share > 0 and left > 1e-9:
                    left, paid = left - share, paid + share * cost[turn]
            if left <= 1e-9:
                total[last] = paid
    return total
