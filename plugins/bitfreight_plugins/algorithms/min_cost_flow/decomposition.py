"""Taking a flow apart: its cycles, and its paths from start to end."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import Indices, by_tail
from bitfreight_plugins.runtime.compiled import compiled

_NEW, _ON_PATH, _DONE = 0, 1, 2


@compiled
def cancel_cycles(vertices: int, tail: Indices, head: Indices, flow: Floats) -> None:
    """Take out, in place, all flow that goes round in a circle."""
    first, arcs = by_tail(vertices, tail)
    cursor = first.copy()
    state = np.zeros(vertices, np.int8)
    path = np.empty(vertices + 1, np.int64)
    for origin in range(vertices):
        vertex = origin
        depth = 0
        while state[origin] != _DONE:
            state[vertex] = _ON_PATH
            if cursor[vertex] == first[vertex + 1]:
                state[vertex] = _DONE
                depth -= 1
                vertex = tail[path[depth]] if depth >= 0 else origin
                continue
            arc = arcs[cursor[vertex]]
            if flow[arc] <= 0 or state[head[arc]] == _DONE:
                cursor[vertex] += 1
                continue
            path[depth] = arc
            vertex = head[arc]
            depth = depth + 1
            if state[vertex] == _ON_PATH:
                end = depth
                amount = np.inf
                while depth == end or tail[path[depth]] != vertex:
                    depth -= 1
                    amount = min(amount, flow[path[depth]])
                for step in range(depth, end):
                    flow[path[step]] -= amount
                    state[tail[path[step]]] = _NEW


@compiled
def share_of(
    first: Indices, arcs: Indices, head: Indices, left: Floats, cursor: Indices, opening: int
) -> Floats:
    """Take all paths that open with one arc out of the acyclic flow `left`, and return their sum.

    `first` and `arcs` come from `by_tail`, and `cursor` starts as a copy of `first`.
    """
    share = np.zeros(len(left))
    path = np.empty(len(first), np.int64)
    while left[opening] > 0:
        path[0] = opening
        depth = 1
        amount = left[opening]
        vertex = head[opening]
        while cursor[vertex] < first[vertex + 1]:
            arc = arcs[cursor[vertex]]
            if left[arc] > 0:
                path[depth] = arc
                amount = min(amount, left[arc])
                vertex = head[arc]
                depth = depth + 1
            else:
                cursor[vertex] += 1
        is_at_end = first[vertex] == first[vertex + 1]  # else only rounding was left
        for step in range(depth):
            left[path[step]] -= amount
            share[path[step]] += amount * is_at_end
    return share
