"""The dynamic program of Dreyfus and Wagner, which finds a minimum Steiner tree exactly.

Let c(S, v) be the weight of the cheapest tree from node v to the subset S of the targets. Such a
tree either branches at v or leaves it by one arc (v, u):

    c(S, v) = min(min over parts A of S: c(A, v) + c(S - A, v),  min over u: w(v, u) + c(S, u))

That takes 3 ** targets steps for each node.
"""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.algorithms.steiner.shortest_paths import Scratch, correct_labels
from bitfreight_plugins.runtime.compiled import compiled_inner


@compiled_inner
def dreyfus_wagner(
    graph: Graph, weight: Floats, source: int, targets: Ints, scratch: Scratch
) -> tuple[float, Bools]:
    """The least weight of a tree, and for each arc whether a tree of that weight uses it."""
    subsets = 1 << len(targets)
    cost = np.full((subsets, graph.nodes), np.inf)
    via = np.full((subsets, graph.nodes), -1, np.int32)
    for bit in range(len(targets)):
        cost[1 << bit, targets[bit]] = 0.0
    for subset in range(1, subsets):
        row = cost[subset]
        part = (subset - 1) & subset
        while part > subset ^ part:
            one, other = cost[part], cost[subset ^ part]
            for node in range(graph.nodes):
                row[node] = min(row[node], one[node] + other[node])
            part = (part - 1) & subset
        waiting = 0
        for node in range(graph.nodes):
            if row[node] < np.inf:
                scratch.queue[waiting] = node
                waiting += 1
        correct_labels(
            graph.first_entering,
            graph.entering,
            graph.tail,
            weight,
            row,
            via[subset],
            scratch,
            waiting,
        )
    is_used = np.zeros(len(weight), np.bool_)
    branches = [(subsets - 1, source)]
    while len(branches) and cost[subsets - 1, source] < np.inf:
        subset, node = branches.pop()
        while via[subset, node] >= 0:
            is_used[via[subset, node]] = True
            node = graph.head[via[subset, node]]
        part = (subset - 1) & subset
        while part and cost[part, node] + cost[subset ^ part, node] != cost[subset, node]:
            part = (part - 1) & subset
        if part:
            branches.append((part, node))
            branches.append((subset ^ part, node))
    return cost[subsets - 1, source], is_used
