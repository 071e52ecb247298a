"""One transfer's part of the time-expanded graph, with its source and destination contracted.

It has the arcs and the numbering of `flow_graph`. That one joins each slot's copy of the source to
the start by an arc, and likewise the destination to the end, so that several transfers can share
it. Here those arcs are contracted. The graph is smaller, and compiled code can build it at each
step of an episode.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.least_cost import NOISE
from bitfreight_plugins.algorithms.min_cost_flow.parametric import END, START, TIE_BREAK
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import Indices
from bitfreight_plugins.runtime.compiled import compiled, compiled_part
from bitfreight_plugins.store_forward.kernel import time_expanded_graph
from bitfreight_plugins.store_forward.kernel.demands import Demand
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import NO_NODE, TimeExpandedGraph

_FIRST_VERTEX = 2  # after the start and the end

# Their own module must not load Numba, as the exports import it.
_is_useful = compiled_part(time_expanded_graph.is_useful)
_vertex_number = compiled_part(time_expanded_graph.vertex_number)


class Layer(NamedTuple):
    """One slot's arcs, as in `TimeExpandedGraph`, in a form that compiled code takes."""

    width: int
    sender: Ints
    tail: Ints
    head: Ints
    delay: Ints
    tie_break: float  # added to each price, so that of equal flows that over the fewest arcs wins


def layer_of(expansion: TimeExpandedGraph) -> Layer:
    """The arcs that every slot of the graph repeats."""
    prices = expansion.price[expansion.price > 0]
    ends = expansion.sender, expansion.tail, expansion.head, expansion.delay
    sender, tail, head, delay = (column.astype(np.int64) for column in ends)
    tie_break = TIE_BREAK * float(prices.min() if len(prices) else 1)
    return Layer(expansion.width, sender, tail, head, delay, tie_break)


@compiled
def contracted_graph(
    layer: Layer, capacity: Floats, demand: Demand
) -> tuple[int, Ints, Indices, Indices]:
    """The destination is `END` in every slot. The source is `START` wherever data can set out.

    Args:
        layer: One slot's arcs.
        capacity: The GB that each arc has room for, indexed `[slot, arc]`.
        demand: The transfer.

    Returns:
        The number of vertices, and three arrays with an entry for each arc: its number across
        slots, its tail and its head.
    """
    width = layer.width
    window = demand.deadline - demand.release
    arcs = len(layer.tail)
    free_source = demand.source if demand.waits_free else NO_NODE
    arc = np.empty(window * arcs, np.int64)
    tail = np.empty(len(arc), np.int32)
    head = np.empty(len(arc), np.int32)
    count = 0
    for slot in range(window):
        for own in range(arcs):
            start = layer.tail[own]
            end = layer.head[own]
            arrival = slot + layer.delay[own]
            is_last = end == demand.destination
            if (
                capacity[demand.release + slot, own] <= NOISE * demand.size
                or not _is_useful(
                    layer.sender[own], end, arrival, window, demand.destination, free_source
                )
                or (arrival == window and not is_last)  # nothing leads on from there
                or (arrival == 0 and end == demand.source)  # it would lead back to the start
            ):
                continue
            is_first = start == demand.source and (demand.waits_free or slot == 0)
            arc[count] = (demand.release + slot) * arcs + own
            tail[count] = START if is_first else _vertex_number(_FIRST_VERTEX, width, slot, start)
            head[count] = END if is_last else _vertex_number(_FIRST_VERTEX, width, arrival, end)
            count += 1
    return _FIRST_VERTEX + window * width, arc[:count], tail[:count], head[:count]
