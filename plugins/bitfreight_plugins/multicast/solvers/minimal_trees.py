"""Listing every tree of a transfer whose leaves are all destinations. No other tree is of use."""

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.multicast.solvers.network import Graph, Trees
from bitfreight_plugins.shared.budget import Budget

# Listing gives up after this many steps for each tree it may list: dead ends can be countless.
_STEPS_PER_TREE = 60
_MOST_NODES_TO_COUNT = 100


def list_trees(
    graph: Graph, source: int, targets: Ints, most: int, budget: bf.Run | Budget
) -> Trees | None:
    """Each target in turn walks back until it meets the tree. None if there are too many."""
    tail, wanted = graph.tail.tolist(), targets.tolist()
    entering = [arcs.tolist() for arcs in np.split(graph.entering, graph.first_entering[1:-1])]
    found: list[dict[int, int]] = []
    # The tree so far, the walk that has not met it yet, and where that walk is.
    waiting: list[tuple[dict[int, int], dict[int, int], int]] = [({source: -1}, {}, wanted[0])]
    for step in range(most * _STEPS_PER_TREE):
        if not waiting or len(found) > most or (step % 4096 == 0 and budget.should_stop):
            break
        tree, walk, node = waiting.pop()
        if node not in tree:
            ways = [arc for arc in entering[node] if tail[arc] not in walk]
            waiting += [(tree, walk | {node: arc}, tail[arc]) for arc in ways]
        elif missing := [target for target in wanted if target not in tree and target not in walk]:
            waiting.append((tree | walk, {}, missing[0]))
        else:
            found.append(tree | walk)
    if waiting or len(found) > most:
        return None
    trees = np.full((len(found), graph.nodes), -1, np.int32)
    for row, tree in enumerate(found):
        trees[row, list(tree)] = list(tree.values())
    return trees


def spanning_trees(graph: Graph, source: int) -> float:
    """By the matrix-tree theorem. No transfer from that source has more minimal trees."""
    if graph.nodes > _MOST_NODES_TO_COUNT:
        return np.inf
    arcs = np.zeros((graph.nodes, graph.nodes))
    np.add.at(arcs, (graph.tail, graph.head), 1)
    is_source = is_reached = np.arange(graph.nodes) == source
    for _ in range(graph.nodes):
        is_reached = is_reached | (is_reached @ arcs > 0)
    laplacian, others = np.diag(is_reached @ arcs) - arcs, is_reached & ~is_source
    return float(np.exp(min(np.linalg.slogdet(laplacian[np.ix_(others, others)])[1], 100)))
