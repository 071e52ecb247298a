"""The bottleneck Steiner tree, by Dijkstra's method with widths in place of lengths."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.algorithms.steiner.shortest_paths import Scratch
from bitfreight_plugins.runtime.compiled import compiled_in_place


@compiled_in_place
def bottleneck_rate(
    graph: Graph, room: Floats, source: int, targets: Ints, scratch: Scratch
) -> float:
    """The highest rate that one tree can carry, or 0 if there is no tree.

    Args:
        graph: The graph.
        room: The capacity of each pool, of shape `[arcs]`.
        source: The root.
        targets: The nodes to reach.
        scratch: From `new_scratch`.
    """
    width, is_done = scratch.distance, scratch.is_queued
    width[:] = 0.0
    node = source
    width[source] = np.inf
    while node >= 0:
        is_done[node] = True
        for place in range(graph.first_leaving[node], graph.first_leaving[node + 1]):
            arc = graph.leaving[place]
            reach = min(width[node], room[graph.pool[arc]])
            width[graph.head[arc]] = max(width[graph.head[arc]], reach)
        node = -1
        most = 0.0
        for other in range(graph.nodes):
            if width[other] > most and not is_done[other]:
                node = other
                most = width[other]
    is_done[:] = False
    narrowest = np.inf
    for target in targets:
        narrowest = min(narrowest, width[target])
    return narrowest
