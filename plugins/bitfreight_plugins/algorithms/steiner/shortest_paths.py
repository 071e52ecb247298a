"""Shortest paths by label correcting: Bellman and Ford's method with a queue."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.runtime.compiled import compiled, compiled_part


class Scratch(NamedTuple):
    """Working arrays, each of shape `[nodes]`."""

    distance: Floats
    via: Trees
    queue: Ints
    is_queued: Bools


@compiled
def new_scratch(nodes: int) -> Scratch:
    return Scratch(
        np.empty(nodes),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int64),
        np.zeros(nodes, np.bool_),
    )


@compiled_part
def correct_labels(
    first: Ints,
    arcs: Ints,
    far_end: Ints,
    weight: Floats,
    distance: Floats,
    via: Trees,
    scratch: Scratch,
    waiting: int,
) -> None:
    """Lower the distances until no arc can lower one further.

    Args:
        first: Where each node's arcs start in `arcs`, of shape `[nodes + 1]`.
        arcs: The arcs, grouped by the end at which they are entered.
        far_end: Each arc's other end.
        weight: Of shape `[arcs]`.
        distance: The labels, of shape `[nodes]`. They are changed in place.
        via: Receives the arc that last lowered each label.
        scratch: Its queue starts with the nodes to search from.
        waiting: How many nodes those are.
    """
    queue = scratch.queue
    is_queued = scratch.is_queued
    nodes = len(distance)
    for place in range(waiting):
        is_queued[queue[place]] = True
    front = 0
    while waiting:
        node = np.uint64(queue[front])
        front = front + 1 if front + 1 < nodes else 0
        waiting -= 1
        is_queued[node] = False
        for place in range(first[node], first[node + np.uint64(1)]):
            arc = np.uint64(arcs[np.uint64(place)])
            other = np.uint64(far_end[arc])
            if distance[node] + weight[arc] < distance[other]:
                distance[other] = distance[node] + weight[arc]
                via[other] = arc
                if not is_queued[other]:
                    back = front + waiting
                    queue[back if back < nodes else back - nodes] = other
                    waiting += 1
                    is_queued[other] = True
