"""Maximum flow with fractional capacities (Dinic's method). SciPy's takes only integers."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

_NOISE = 1e-13


class Flow(NamedTuple):
    on_arc: Floats
    reachable: Bools  # the source's side of the minimum cut nearest to the source


def max_flow(
    nodes: int, tails: Ints, heads: Ints, capacities: Floats, source: int, sink: int
) -> Flow:
    """Push blocking flows along the shortest residual paths, until none leads to the sink.

    Args:
        nodes: Their number.
        tails: Of shape `(arcs,)`.
        heads: Of shape `(arcs,)`.
        capacities: For each arc. Every path from source to sink must have a finite one.
        source: The node that sends.
        sink: The node that receives.

    Returns:
        The flow, of shape `(arcs,)`, and the source's side of a minimum cut, of shape `(nodes,)`.
    """
    graph = ResidualGraph(nodes, tails, heads, capacities)
    reachable = graph.saturate(source, sink)
    return Flow(graph.flow.copy(), reachable)


class ResidualGraph:
    """A flow that is kept between searches. Between them, `room` and `flow` may be written to."""

    def __init__(self, nodes: int, tails: Ints, heads: Ints, capacities: Floats) -> None:
        # Arc i is at 2i and its reverse at 2i + 1.
        starts = np.column_stack([tails, heads]).astype(np.int64).ravel()
        self._ends = np.column_stack([heads, tails]).astype(np.int64).ravel()
        self._residual = np.column_stack([capacities, np.zeros(len(capacities))]).ravel()
        self._by_tail = np.argsort(starts, kind="stable")
        self._first = np.searchsorted(starts[self._by_tail], np.arange(nodes + 1))
        self.room = self._residual[0::2]
        self.flow = self._residual[1::2]

    def saturate(self, source: int, sink: int) -> Bools:
        """Push all that fits. Returns which nodes the source can still reach."""
        arrays = self._first, self._by_tail, self._ends, self._residual
        return _saturate(*arrays, int(source), int(sink)) >= 0


def warm_up() -> None:
    max_flow(2, np.array([0]), np.array([1]), np.ones(1), 0, 1)


@compiled
def _saturate(first: Ints, arcs: Ints, ends: Ints, room: Floats, source: int, sink: int) -> Ints:
    nodes = len(first) - 1
    level = np.empty(nodes, np.int64)
    queue = np.empty(nodes, np.int64)
    path = np.empty(nodes, np.int64)
    while True:
        _find_levels(first, arcs, ends, room, source, level, queue)
        if level[sink] < 0:
            return level
        cursor = first.copy()
        node = source
        depth = 0
        while True:
            if node == sink:
                _push(path, depth, room)
                node = source
                depth = 0
            elif cursor[node] < first[node + 1]:
                arc = arcs[cursor[node]]
                if room[arc] > 0 and level[ends[arc]] == level[node] + 1:
                    path[depth] = arc
                    node = ends[arc]
                    depth = depth + 1
                else:
                    cursor[node] += 1
            elif depth == 0:
                break
            else:
                depth -= 1
                node = ends[path[depth] ^ 1]
                cursor[node] += 1


@compiled_inner
def _find_levels(
    first: Ints, arcs: Ints, ends: Ints, room: Floats, source: int, level: Ints, queue: Ints
) -> None:
    level.fill(-1)
    level[source] = 0
    queue[0] = source
    head = 0
    tail = 1
    while head < tail:
        node = queue[head]
        head += 1
        for position in range(first[node], first[node + 1]):
            arc = arcs[position]
            if room[arc] > 0 and level[ends[arc]] < 0:
                level[ends[arc]] = level[node] + 1
                queue[tail] = ends[arc]
                tail += 1


@compiled_inner
def _push(path: Ints, depth: int, room: Floats) -> None:
    amount = np.inf
    for step in range(depth):
        amount = min(amount, room[path[step]])
    for step in range(depth):
        arc = path[step]
        room[arc] -= amount
        room[arc ^ 1] += amount
        if room[arc] <= _NOISE * amount:
            room[arc] = 0.0
