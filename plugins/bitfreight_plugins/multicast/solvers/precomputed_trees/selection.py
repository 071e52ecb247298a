"""A few Steiner trees for each transfer, chosen before anything is scheduled."""

from collections import deque
from functools import cache

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.algorithms.steiner.minimum_tree import minimum_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.packing import destination_span
from bitfreight_plugins.multicast.solvers.warmup import tiny_network

# How often the penalty on used links may lead back to a known tree before detours are forced.
_MOST_REPEATS = 10


@cache
def warm_up() -> None:
    precomputed_trees(tiny_network(), 1)


def precomputed_trees(network: Network, count: int) -> list[Trees]:
    """For each transfer up to `count` distinct trees, indexed `[tree, node]`, the best first.

    A link weighs the inverse of its capacity, and as much again for each earlier tree that has
    it. So the trees are small, and together they spread over the links.
    """
    return [trees_of(network, transfer, count) for transfer in range(len(network.bulk.size))]


def trees_of(network: Network, transfer: int, count: int) -> Trees:
    """One transfer's part of `precomputed_trees`."""
    graph = network.graph
    bulk = network.bulk
    scratch = new_scratch(network.graph.nodes)
    targets = bulk.destinations[destination_span(bulk, transfer)]
    found: dict[bytes, Trees] = {}
    uses = np.zeros(len(graph.pool))

    def take_cheapest(weight: Floats) -> bool:
        tree = np.empty(graph.nodes, np.int32)
        penalised = weight * (1 + uses)
        if (
            minimum_tree(graph, penalised, bulk.source[transfer], targets, tree, scratch)[0]
            == np.inf
        ):
            return False
        found.setdefault(tree.tobytes(), tree)
        uses[tree[tree >= 0]] += 1
        return True

    weights = deque(_weights(network, transfer))
    repeats = 0
    while weights and len(found) < count and repeats < _MOST_REPEATS + len(weights):
        known = len(found)
        weight = weights.popleft()
        if take_cheapest(weight):
            weights.append(weight)
            repeats = 0 if len(found) > known else repeats + 1
    for arc in np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]:
        for weight in weights:
            if len(found) < count:
                take_cheapest(np.where(np.arange(len(uses)) == arc, np.inf, weight))
    return np.array(list(found.values()), np.int32).reshape(-1, graph.nodes)


def _weights(network: Network, transfer: int) -> list[Floats]:
    """One for each set of links that are up together at some time in the transfer's window."""
    window = slice(network.bulk.release[transfer], network.bulk.hard[transfer])
    capacity = network.capacity[window][:, network.graph.pool]
    mean = capacity.mean(axis=0)
    weight = mean.max(initial=0) / np.where(mean > 0, mean, 1)
    sets = {is_up.tobytes(): is_up for is_up in capacity > 0}
    return [np.where(is_up, weight, np.inf) for is_up in sets.values()]
