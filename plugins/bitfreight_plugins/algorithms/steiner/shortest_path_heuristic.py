"""The shortest-path heuristic of Takahashi and Matsuyama."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.shortest_paths import Scratch, correct_labels
from bitfreight_plugins.runtime.compiled import compiled_in_place


@compiled_in_place
def grow_tree(
    graph: Graph, weight: Floats, source: int, targets: Ints, tree: Trees, scratch: Scratch
) -> float:
    """Join the nearest target to the tree by a shortest path, until all are joined.

    With one target, the tree is a shortest path. With none, `scratch.distance` is left holding each
    node's distance from the source.

    Args:
        graph: The graph.
        weight: Of shape `[arcs]`.
        source: The root.
        targets: The nodes to reach.
        tree: Receives the tree, of shape `[nodes]`.
        scratch: From `new_scratch`.

    Returns:
        The tree's weight, which is infinite if a target cannot be reached.
    """
    distance, via = scratch.distance, scratch.via
    for node in range(graph.nodes):
        distance[node] = np.inf
        tree[node] = -1
    distance[source] = 0.0
    scratch.queue[0] = source
    waiting = 1
    total = 0.0
    while True:
        correct_labels(
            graph.first_leaving, graph.leaving, graph.head, weight, distance, via, scratch, waiting
        )
        nearest = -1
        for target in targets:
            if tree[target] < 0 and (nearest < 0 or distance[target] < distance[nearest]):
                nearest = target
        if nearest < 0 or distance[nearest] == np.inf:
            return total if nearest < 0 else np.inf
        total += distance[nearest]
        waiting = 0
        while nearest != source and tree[nearest] < 0:
            tree[nearest] = via[nearest]
            distance[nearest] = 0.0
            scratch.queue[waiting] = nearest
            nearest = graph.tail[via[nearest]]
            waiting += 1
