"""Shortest paths over arcs given as arrays."""

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats
from bitfreight_plugins.algorithms.heap import rise, sink
from bitfreight_plugins.runtime.compiled import compiled

Indices = NDArray[np.int32]


@compiled
def by_tail(vertices: int, tail: Indices) -> tuple[Indices, Indices]:
    """The arcs that leave `v` are `arcs[first[v]:first[v + 1]]`. Returns `first` and `arcs`."""
    first = np.zeros(vertices + 2, np.int32)
    for vertex in tail:
        first[vertex + 2] += 1
    for vertex in range(vertices):
        first[vertex + 2] += first[vertex + 1]
    arcs = np.empty(len(tail), np.int32)
    for arc in range(len(tail)):
        arcs[first[tail[arc] + 1]] = arc
        first[tail[arc] + 1] += 1
    return first[:-1], arcs


@compiled
def distances(
    vertices: int, tail: Indices, head: Indices, length: Floats, origin: int
) -> tuple[Floats, Indices]:
    """Dijkstra's method, with a binary heap.

    Args:
        vertices: Their number.
        tail: Of shape `(arcs,)`.
        head: Of shape `(arcs,)`.
        length: For each arc, at least 0.
        origin: The vertex at distance 0.

    Returns:
        Each vertex's distance, and the last arc of its path or -1. Both have shape `(vertices,)`.
    """
    first, arcs = by_tail(vertices, tail)
    distance = np.full(vertices, np.inf)
    last_arc = np.full(vertices, -1, np.int32)
    keys = np.empty(len(tail) + 1)
    queued = np.empty(len(tail) + 1, np.int32)
    distance[origin] = 0.0
    keys[0] = 0.0
    queued[0] = origin
    count = 1
    while count:
        key = keys[0]
        vertex = queued[0]
        count -= 1
        sink(keys, queued, count)
        if key > distance[vertex]:
            continue
        for position in range(first[vertex], first[vertex + 1]):
            arc = arcs[position]
            if key + length[arc] < distance[head[arc]]:
                distance[head[arc]] = key + length[arc]
                last_arc[head[arc]] = arc
                rise(keys, queued, count, key + length[arc], head[arc])
                count += 1
    return distance, last_arc
