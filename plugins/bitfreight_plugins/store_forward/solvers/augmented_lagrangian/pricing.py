"""Every demand's shortest path: one Dijkstra tree for each source, then A* for linking tolls.

Demands that share their source and window share a tree. A demand whose path in the tree meets a
linking toll of its own searches again, backwards from its destination. The tree's distances are a
consistent heuristic for that search, so it looks at little but the stores that could do better.

At fixed tolls, all demands head for the same free arcs. So pricing can also load each path as it
finds it, which raises the tolls that later trees see. That gives better paths but no bound.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.heap import rise, sink
from bitfreight_plugins.runtime.compiled import compiled, compiled_part
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.network import Network


class Tolls(NamedTuple):
    """By row. A GB pays `max(0, pressure)`, which is infinite at a closed store."""

    pressure: Floats
    rho: Floats  # what each GB on a new path adds to the pressure; empty if the tolls are fixed
    hop: float  # a length that every arc has besides, to break ties


class _Search(NamedTuple):
    """Scratch space. The first three are by vertex, and the others are a binary heap."""

    distance: Floats
    arc: Ints  # by which it was reached, or -1 where the search started
    touched: Ints
    keys: Floats
    items: NDArray[np.int32]


class Pricing:
    def __init__(self, network: Network, demands: Demands) -> None:
        self._network = network
        self._demands = Demands._make(np.array(column) for column in demands)
        starts = np.c_[demands.source, demands.release, demands.deadline, demands.waits_free]
        group = np.unique(starts, axis=0, return_inverse=True)[1].ravel()
        self._members = np.argsort(group, kind="stable")
        self._first_member = np.r_[0, np.cumsum(np.bincount(group))]
        self.trees = len(self._first_member) - 1
        vertices = len(network.first_out)
        pushes = vertices + len(network.tail)
        self._forward, self._backward = (
            _Search(
                np.full(vertices, np.inf),
                np.zeros(vertices, np.int64),
                np.zeros(vertices, np.int64),
                np.zeros(pushes),
                np.zeros(pushes, np.int32),
            )
            for _ in range(2)
        )

    def shorter_paths(
        self, trees: range, tolls: Tolls, shortest: Floats
    ) -> tuple[Ints, Ints, Ints]:
        """Find, for the demands of some trees, a path that is shorter than the shortest known.

        Args:
            trees: Which to grow.
            tolls: Unless they are fixed, they are raised in place.
            shortest: By demand, and infinite if no path is known. It is lowered in place.

        Returns:
            The demand of each path, the number of its arcs, and all those arcs.
        """
        firsts = self._first_member[trees.start : trees.stop + 1]
        members = self._members[firsts[0] : firsts[-1]]
        scratch = self._forward, self._backward
        lengths, arcs = _shorter_paths(
            self._network, self._demands, members, firsts - firsts[0], tolls, shortest, *scratch
        )
        return members[lengths > 0], lengths[lengths > 0], arcs


@compiled
def _shorter_paths(
    network: Network,
    demands: Demands,
    members: Ints,
    first_member: Ints,
    tolls: Tolls,
    shortest: Floats,
    tree: _Search,
    back: _Search,
) -> tuple[Ints, Ints]:
    width = network.width
    lengths = np.zeros(len(members), np.int64)
    found = np.empty(len(tree.distance), np.int64)
    end = 0
    for group in range(len(first_member) - 1):
        limit = 0.0
        for member in range(first_member[group], first_member[group + 1]):
            limit = max(limit, shortest[members[member]])
        _grow_tree(network, demands, members[first_member[group]], tolls, limit, tree)
        for member in range(first_member[group], first_member[group + 1]):
            demand = members[member]
            # The earliest of equals, so that the path does not pass its destination before.
            vertex = demands.release[demand] * width + demands.destination[demand]
            for later in range(vertex + width, (demands.deadline[demand] + 1) * width, width):
                if tree.distance[later] < tree.distance[vertex]:
                    vertex = later
            distance = tree.distance[vertex]
            if distance >= shortest[demand]:
                continue
            if end + len(tree.distance) > len(found):
                larger = np.empty(2 * len(found), np.int64)
                for place in range(end):
                    larger[place] = found[place]
                found = larger
            length = 0
            is_tolled = False
            while tree.arc[vertex] >= 0:
                arc = tree.arc[vertex]
                is_tolled |= _linking_toll(network, tolls, arc, demand) > 0
                found[end + length] = arc
                length += 1
                vertex = np.int64(network.tail[arc])
            if is_tolled:
                distance, vertex = _search_back(
                    network, demands, demand, tolls, shortest[demand], tree, back
                )
                length = 0
                while vertex >= 0 and back.arc[vertex] >= 0:
                    found[end + length] = back.arc[vertex]
                    length += 1
                    vertex = np.int64(network.head[back.arc[vertex]])
            # The same path, added up in another order, is not new.
            if distance < shortest[demand] * (1 - 1e-13):
                if len(tolls.rho):
                    gain = shortest[demand] - distance
                    _load(network, tolls, found[end : end + length], demands.size[demand], gain)
                lengths[member] = length
                end += length
            shortest[demand] = distance
    return lengths, found[:end]


@compiled_part
def _length(network: Network, tolls: Tolls, arc: Any) -> float:
    return network.price[arc] + max(0.0, tolls.pressure[network.row[arc]]) + tolls.hop


@compiled_part
def _linking_toll(network: Network, tolls: Tolls, arc: Any, demand: int) -> float:
    if not network.is_linked[arc]:
        return 0.0
    return max(0.0, tolls.pressure[network.row[arc] + 1 + demand])


@compiled_part
def _load(network: Network, tolls: Tolls, path: Ints, size: float, gain: float) -> None:
    """Put as much on a path as uses up its gain, by a few steps of Newton's method."""
    amount = size
    for _ in range(4):
        rise = slope = 0.0
        for arc in path:
            before = tolls.pressure[network.row[arc]]
            after = before + tolls.rho[network.row[arc]] * amount
            if after > 0:
                rise += after - max(0.0, before)
                slope += tolls.rho[network.row[arc]]
        if rise <= gain:
            break
        amount -= (rise - gain) / slope
    for arc in path:
        tolls.pressure[network.row[arc]] += tolls.rho[network.row[arc]] * amount


@compiled_part
def _grow_tree(
    network: Network,
    demands: Demands,
    demand: int,
    tolls: Tolls,
    limit: float,
    tree: _Search,
) -> None:
    """Dijkstra's algorithm within the demand's window. Only what is nearer than `limit` is set."""
    distance = tree.distance
    first = demands.release[demand] * network.width
    too_late_to_send = demands.deadline[demand] * network.width
    too_late = too_late_to_send + network.width
    for vertex in range(first, too_late):
        distance[vertex] = np.inf
    size = 0
    starts_end = too_late_to_send if demands.waits_free[demand] else first + network.width
    for vertex in range(first + demands.source[demand], starts_end, network.width):
        distance[vertex] = 0.0
        tree.arc[vertex] = -1
        size = _push(tree, size, 0.0, vertex)
    while size:
        here = tree.keys[0]
        nearest = np.uint32(tree.items[0])
        size = _pop(tree, size)
        if here > distance[nearest]:
            continue
        for arc in range(network.first_out[nearest], network.first_out[nearest + 1]):
            head = network.head[arc]
            there = here + _length(network, tolls, arc)
            if there < distance[head] and there < limit and head < too_late:
                distance[head] = there
                tree.arc[head] = arc
                leads_on = network.first_out[head] < network.first_out[head + 1]
                if leads_on and head < too_late_to_send:
                    size = _push(tree, size, there, np.int64(head))


@compiled_part
def _search_back(
    network: Network,
    demands: Demands,
    demand: int,
    tolls: Tolls,
    limit: float,
    tree: _Search,
    back: _Search,
) -> tuple[float, int]:
    """The length and first vertex of the demand's shortest path, or `limit` and -1."""
    first = demands.release[demand] * network.width
    too_late_to_send = demands.deadline[demand] * network.width
    size = 0
    touched = 0
    for vertex in range(
        first + demands.destination[demand], too_late_to_send + network.width, network.width
    ):
        back.distance[vertex] = 0.0
        back.arc[vertex] = -1
        back.touched[touched] = vertex
        touched += 1
        size = _push(back, size, tree.distance[vertex], vertex)
    start = -1
    while size and back.keys[0] < limit:
        vertex = int(back.items[0])
        size = _pop(back, size)
        here = back.distance[vertex]
        if here < 0:
            continue
        if tree.arc[vertex] < 0:
            start = vertex
            limit = here
            break
        back.distance[vertex] = -1.0  # settled, so that rounding in the heuristic cannot reopen it
        for place in range(network.first_in[vertex], network.first_in[vertex + 1]):
            arc = network.by_head[place]
            tail = network.tail[arc]
            if tail < first or tail >= too_late_to_send or tree.distance[tail] >= limit:
                continue
            there = here + _length(network, tolls, arc)
            there += _linking_toll(network, tolls, arc, demand)
            if there < back.distance[tail] and there + tree.distance[tail] < limit:
                if back.distance[tail] == np.inf:
                    back.touched[touched] = tail
                    touched += 1
                back.distance[tail] = there
                back.arc[tail] = arc
                size = _push(back, size, there + tree.distance[tail], np.int64(tail))
    for place in range(touched):
        back.distance[back.touched[place]] = np.inf
    return limit, start


@compiled_part
def _push(heap: _Search, size: int, key: float, vertex: Any) -> int:
    rise(heap.keys, heap.items, size, key, vertex)
    return size + 1


@compiled_part
def _pop(heap: _Search, size: int) -> int:
    sink(heap.keys, heap.items, size - 1)
    return size - 1
