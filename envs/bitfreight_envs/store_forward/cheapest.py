"""One transfer's cheapest flow in a single compiled call.

The solvers' search over prices is built for long horizons. On a day's graph most of its time goes
to Python, and a step here needs a flow for each waiting transfer.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.network_simplex import (
    EMPTY,
    PLENTY,
    Arcs,
    Tree,
    grow,
    pivot,
)
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import Indices, distances
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place

_START, _END = 0, 1
_UNITS_IN_SIZE = 2**56
# As shares of the size: what may be missing by rounding, and what counts as nothing.
_SHORT_BY_ROUNDING, _NOISE = 1e-12, 1e-14
_BLOCK = 192


class Layer(NamedTuple):
    """One slot's arcs, as in `Expansion`."""

    width: int
    sender: Ints
    tail: Ints
    head: Ints
    delay: Ints
    tie_break: float  # added to each price, so that of equal flows that over the fewest arcs wins


class Trip(NamedTuple):
    source: int
    destination: int
    size: float
    release: int
    deadline: int
    waits_free: bool


def cheapest_price(layer: Layer, capacity: Floats, price: Floats, trip: Trip) -> float:
    """Of a GB on the cheapest path that has any room, or infinity."""
    vertices, arc, tail, head = _graph(layer, capacity, trip)
    return float(distances(vertices, tail, head, price.ravel()[arc], _START)[0][_END])


@compiled
def cheapest_flow(
    layer: Layer, capacity: Floats, price: Floats, trip: Trip
) -> tuple[Ints, Floats, Floats, float]:
    """The arcs used, their volumes, what a GB more of each would save, and the last GB's price.

    There are no arcs if the transfer does not fit.
    """
    vertices, arc, tail, head = _graph(layer, capacity, trip)
    count, unit = len(arc), trip.size / _UNITS_IN_SIZE
    # One more arc, dearer than any path, starts with all of the flow.
    cost, room = np.empty(count + 1), np.empty(count + 1, np.int64)
    flow, state = np.zeros(count + 1, np.int64), np.full(count + 1, EMPTY, np.int8)
    prices, capacities, dearest = price.ravel(), capacity.ravel(), layer.tie_break
    for row in range(count):
        cost[row] = prices[arc[row]] + layer.tie_break
        room[row] = int(min(capacities[arc[row]], 2 * trip.size) / unit)
        dearest = max(dearest, cost[row])
    cost[count], room[count], flow[count] = vertices * dearest, PLENTY, _UNITS_IN_SIZE
    distance, last_arc = distances(vertices, tail, head, cost, _START)
    last_arc[_END] = count
    tails, heads = np.full(count + 1, _START, np.int32), np.full(count + 1, _END, np.int32)
    for row in range(count):
        tails[row], heads[row] = tail[row], head[row]
        if distance[tail[row]] == np.inf:
            state[row] = 0  # out of reach, so it must never enter the tree
    hung, by_arc, reached = np.empty(vertices, np.int64), np.empty(vertices, np.int32), 0
    for vertex in range(vertices):
        if last_arc[vertex] >= 0:
            hung[reached], by_arc[reached] = vertex, last_arc[vertex]
            reached += 1
    arcs = Arcs(tails, heads, cost, room, flow, state)
    tree = Tree(
        np.zeros(vertices, np.uint32),
        np.full(vertices, -1, np.int32),
        np.zeros(vertices, np.int32),
        np.zeros(vertices, np.uint32),
        np.zeros(vertices, np.uint32),
        np.zeros(vertices),
        np.zeros(vertices),
    )
    grow(tree, arcs, hung[:reached], by_arc[:reached])
    # A potential is a sum along a path, and each term may round.
    _settle(tree, arcs, cost[count] * 2.3e-16 * vertices)

    volume, toll, used = np.empty(count), np.empty(count), 0
    for row in range(count if flow[count] <= _SHORT_BY_ROUNDING * _UNITS_IN_SIZE else 0):
        if flow[row] > _NOISE * _UNITS_IN_SIZE:
            rise = tree.potential[head[row]] - tree.potential[tail[row]]
            arc[used], volume[used] = arc[row], flow[row] * unit
            toll[used] = max(rise - cost[row], 0.0)
            used += 1
    return arc[:used].copy(), volume[:used].copy(), toll[:used].copy(), tree.potential[_END]


@compiled
def _graph(layer: Layer, capacity: Floats, trip: Trip) -> tuple[int, Ints, Indices, Indices]:
    """The destination is one vertex for all slots, and so is a source where waiting is free."""
    width, window, arcs = layer.width, trip.deadline - trip.release, len(layer.tail)
    arc, count = np.empty(window * arcs, np.int64), 0
    tail, head = np.empty(len(arc), np.int32), np.empty(len(arc), np.int32)
    for slot in range(window):
        for own in range(arcs):
            start, end, arrival = layer.tail[own], layer.head[own], slot + layer.delay[own]
            is_last = end == trip.destination
            if (
                capacity[trip.release + slot, own] <= _NOISE * trip.size
                or layer.sender[own] == trip.destination
                or arrival >= window + is_last
                or (end == trip.source and (trip.waits_free or arrival == 0))
            ):
                continue
            is_first = start == trip.source and (trip.waits_free or slot == 0)
            arc[count] = (trip.release + slot) * arcs + own
            tail[count] = _START if is_first else 2 + slot * width + start
            head[count] = _END if is_last else 2 + arrival * width + end
            count += 1
    return 2 + window * width, arc[:count], tail[:count], head[:count]


@compiled_in_place
def _settle(tree: Tree, arcs: Arcs, tolerance: float) -> None:
    """Pivot on the best arc of each block in turn, until a whole round finds none."""
    count, first, idle = len(arcs.tail), 0, 0
    while idle < count:
        best, lowest, last = -1, -tolerance, min(first + _BLOCK, count)
        for signed in range(first, last):
            arc = np.uint64(signed)
            tail, head = np.uint32(arcs.tail[arc]), np.uint32(arcs.head[arc])
            reduced = arcs.state[arc] * (
                arcs.cost[arc] - tree.potential[head] + tree.potential[tail]
            )
            if reduced < lowest:
                best, lowest = signed, reduced
        idle, first = idle + last - first, last if last < count else 0
        if best >= 0:
            pivot(tree, arcs, best)
            idle = 0
