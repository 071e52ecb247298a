"""The pricing problem: at given link prices, a minimum Steiner tree for each transfer and slot."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.minimum_tree import minimum_tree
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.kernel.network import Bulk
from bitfreight_plugins.multicast.kernel.packing import destination_span
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.compiled import compiled


class PricedTrees(NamedTuple):
    """By transfer-slot pair, for sending the transfer's whole size."""

    tree: Trees
    cost: Floats
    least: Floats  # no tree costs less; 0 where only a quick tree was asked for


@compiled
def price_trees(
    graph: Graph, bulk: Bulk, pairs: TransferSlots, price: Floats, is_wanted: Bools, is_exact: bool
) -> PricedTrees:
    """Find a cheap tree for each wanted pair.

    Args:
        graph: The graph.
        bulk: The transfers.
        pairs: The transfer-slot pairs.
        price: Of shape `[slots, arcs]`, for each Mb/s. It is infinite where a link is closed.
        is_wanted: Of shape `[pairs]`.
        is_exact: Whether to use `minimum_tree`, which gives a bound, or only `grow_tree`.
    """
    count = len(pairs.slot)
    scratch = new_scratch(graph.nodes)
    trees = np.full((count, graph.nodes), -1, np.int32)
    cost = np.full(count, np.inf)
    least = np.zeros(count)
    weight = np.empty(len(graph.pool))
    for pair in range(count):
        if is_wanted[pair]:
            transfer = pairs.transfer[pair]
            source = bulk.source[transfer]
            targets = bulk.destinations[destination_span(bulk, transfer)]
            for arc in range(len(weight)):
                weight[arc] = price[pairs.slot[pair], graph.pool[arc]] * bulk.size[transfer]
            if is_exact:
                cost[pair], least[pair] = minimum_tree(
                    graph, weight, source, targets, trees[pair], scratch
                )
            else:
                cost[pair] = grow_tree(graph, weight, source, targets, trees[pair], scratch)
    return PricedTrees(trees, cost, least)


@compiled
def finishing_costs(pairs: TransferSlots, cost: Floats, is_wanted: Bools) -> Floats:
    """The least that it costs a transfer to be done by each slot: a continuous knapsack.

    The cheapest slots are filled first, each up to its `share`.

    Args:
        pairs: The transfer-slot pairs.
        cost: Of shape `[pairs]`, for sending the whole transfer in that slot.
        is_wanted: Of shape `[pairs]`.

    Returns:
        Of shape `[pairs]`. It is infinite if the pair is not wanted, or is too early to finish in.
    """
    total = np.full(len(cost), np.inf)
    for transfer in range(len(pairs.first) - 1):
        first, end = pairs.first[transfer], pairs.first[transfer + 1]
        if not is_wanted[first:end].any():
            continue
        order = first + np.argsort(cost[first:end])
        for last in range(first, end):
            left = 1.0
            paid = 0.0
            for pair in order[: len(order) * is_wanted[last]]:
                share = min(left, pairs.share[pair])
                if pair <= last and share > 0 and left > 1e-9:
                    left -= share
                    paid += share * cost[pair]
            if left <= 1e-9:
                total[last] = paid
    return total
