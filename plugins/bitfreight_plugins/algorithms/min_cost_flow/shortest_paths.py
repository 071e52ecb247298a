"""Shortest paths over arcs given as arrays."""

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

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
    """Dijkstra's method: each vertex's distance, and the last arc of its path or -1."""
    first, arcs = by_tail(vertices, tail)
    distance, last_arc = np.full(vertices, np.inf), np.full(vertices, -1, np.int32)
    keys, queued = np.empty(len(tail) + 1), np.empty(len(tail) + 1, np.int32)
    distance[origin], keys[0], queued[0] = 0.0, 0.0, origin
    count = 1
    while count:
        key, vertex = keys[0], queued[0]
        count -= 1
        _sink(keys, queued, count)
        if key > distance[vertex]:
            continue
        for position in range(first[vertex], first[vertex + 1]):
            arc = arcs[position]
            if key + length[arc] < distance[head[arc]]:
                distance[head[arc]], last_arc[head[arc]] = key + length[arc], arc
                _rise(keys, queued, count, key + length[arc], head[arc])
                count += 1
    return distance, last_arc


@compiled_inner
def _rise(keys: Floats, queued: Indices, at: int, key: float, vertex: int) -> None:
    while at and keys[(at - 1) >> 1] > key:
        keys[at], queued[at] = keys[(at - 1) >> 1], queued[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], queued[at] = key, vertex


@compiled_inner
def _sink(keys: Floats, queued: Indices, count: int) -> None:
    """Refill the top of the heap with the entry just past its end."""
    at, child = 0, 1
    while child < count:
        child += child + 1 < count and keys[child + 1] < keys[child]
        if keys[child] >= keys[count]:
            break
        keys[at], queued[at] = keys[child], queued[child]
        at, child = child, 2 * child + 1
    keys[at], queued[at] = keys[count], queued[count]
