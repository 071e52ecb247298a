"""One transfer's minimum-cost flow in one compiled call: a network simplex with a big-M arc.

The kernel's search over prices is built for long horizons. On a day's graph most of its time goes
to Python, and a step here needs a flow for each waiting transfer.
"""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.least_cost import NOISE, SHORT_BY_ROUNDING
from bitfreight_plugins.algorithms.min_cost_flow.network_simplex import (
    EMPTY,
    PLENTY,
    Arcs,
    Tree,
    grow,
    pivot,
)
from bitfreight_plugins.algorithms.min_cost_flow.parametric import END, START, UNITS_IN_SIZE
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import distances
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place
from bitfreight_plugins.store_forward.kernel.contracted_graph import Layer, contracted_graph
from bitfreight_plugins.store_forward.kernel.demands import Demand

_BLOCK = 192


def cheapest_price(layer: Layer, capacity: Floats, price: Floats, demand: Demand) -> float:
    """Of a GB on the cheapest path that has any room, or infinity."""
    vertices, arc, tail, head = contracted_graph(layer, capacity, demand)
    return float(distances(vertices, tail, head, price.ravel()[arc], START)[0][END])


@compiled
def cheapest_flow(
    layer: Layer, capacity: Floats, price: Floats, demand: Demand
) -> tuple[Ints, Floats, Floats, float]:
    """The arcs used, their volumes, what a GB more of each would save, and the last GB's price.

    There are no arcs if the transfer does not fit.
    """
    vertices, arc, tail, head = contracted_graph(layer, capacity, demand)
    count = len(arc)
    unit = demand.size / UNITS_IN_SIZE
    # One more arc, dearer than any path, starts with all of the flow.
    cost = np.empty(count + 1)
    room = np.empty(count + 1, np.int64)
    flow = np.zeros(count + 1, np.int64)
    state = np.full(count + 1, EMPTY, np.int8)
    prices = price.ravel()
    capacities = capacity.ravel()
    dearest = layer.tie_break
    for row in range(count):
        cost[row] = prices[arc[row]] + layer.tie_break
        room[row] = int(min(capacities[arc[row]], 2 * demand.size) / unit)
        dearest = max(dearest, cost[row])
    cost[count] = vertices * dearest
    room[count] = PLENTY
    flow[count] = UNITS_IN_SIZE
    distance, last_arc = distances(vertices, tail, head, cost, START)
    last_arc[END] = count
    tails = np.full(count + 1, START, np.int32)
    heads = np.full(count + 1, END, np.int32)
    for row in range(count):
        tails[row] = tail[row]
        heads[row] = head[row]
        if distance[tail[row]] == np.inf:
            state[row] = 0  # out of reach, so it must never enter the tree
    hung = np.empty(vertices, np.int64)
    by_arc = np.empty(vertices, np.int32)
    reached = 0
    for vertex in range(vertices):
        if last_arc[vertex] >= 0:
            hung[reached] = vertex
            by_arc[reached] = last_arc[vertex]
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
    _block_search(tree, arcs, cost[count] * 2.3e-16 * vertices)

    volume = np.empty(count)
    shadow_price = np.empty(count)
    used = 0
    for row in range(count if flow[count] <= SHORT_BY_ROUNDING * UNITS_IN_SIZE else 0):
        if flow[row] > NOISE * UNITS_IN_SIZE:
            rise = tree.potential[head[row]] - tree.potential[tail[row]]
            arc[used] = arc[row]
            volume[used] = flow[row] * unit
            shadow_price[used] = max(rise - cost[row], 0.0)
            used += 1
    return arc[:used].copy(), volume[:used].copy(), shadow_price[:used].copy(), tree.potential[END]


@compiled_in_place
def _block_search(tree: Tree, arcs: Arcs, tolerance: float) -> None:
    """Pivot on the best arc of each block in turn, until a whole round finds none."""
    count = len(arcs.tail)
    first = 0
    idle = 0
    while idle < count:
        best = -1
        lowest = -tolerance
        last = min(first + _BLOCK, count)
        for signed in range(first, last):
            arc = np.uint64(signed)
            tail = np.uint32(arcs.tail[arc])
            head = np.uint32(arcs.head[arc])
            reduced = arcs.state[arc] * (
                arcs.cost[arc] - tree.potential[head] + tree.potential[tail]
            )
            if reduced < lowest:
                best = signed
                lowest = reduced
        idle = idle + last - first
        first = last if last < count else 0
        if best >= 0:
            pivot(tree, arcs, best)
            idle = 0
