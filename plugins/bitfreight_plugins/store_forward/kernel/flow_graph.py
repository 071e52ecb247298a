"""The time-expanded graph of some transfers, as one flow from a start to an end."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.spans import each_slot
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import (
    NO_NODE,
    TimeExpandedGraph,
    is_useful,
    vertex_number,
)

START, END = 0, 1  # as in the simplex, which the exports must not import: it loads Numba


class FlowGraph(NamedTuple):
    """Vertex `v` of the expansion in slot `t` is `first_vertex + (t - first_slot) * width + v`.

    The two directions of a half-duplex link each have its whole capacity here.
    """

    vertices: int
    first_vertex: int
    first_slot: int
    size: float
    tail: Ints
    head: Ints
    capacity: Floats
    price: Floats
    # The arc of the expansion, numbered across slots. It is -1 for those that let data in and out.
    arc: Ints
    demand: Ints  # for each of those, whose data it is; they come last


def is_one_commodity(demands: Demands) -> bool:
    """Whether it makes no difference whose data arrives, or whose data leaves."""
    shared_ends = (
        (demands.destination, demands.deadline),
        (demands.source, demands.release, demands.waits_free),
    )
    return any(all(np.all(column == column[0]) for column in end) for end in shared_ends)


def flow_graph(expansion: TimeExpandedGraph, demands: Demands) -> FlowGraph:
    """Write out the arcs that some demands can use, and join their ends to `START` and `END`.

    Args:
        expansion: The time-expanded graph.
        demands: At least one. They must be one commodity.

    Returns:
        The graph, with an entry for each arc in `tail`, `head`, `capacity`, `price` and `arc`.
    """
    width = expansion.width
    count = len(demands.size)
    first = int(demands.release.min())
    last = int(demands.deadline.max())
    # Several transfers each have a vertex to start from, one to end at, and one to land on.
    first_vertex = 2 + 3 * count * (count > 1)
    starts, ends, landings = 2 + np.arange(3 * count).reshape(3, count)
    if count == 1:
        starts = np.array([START])
        ends = np.array([END])

    def vertex(node: Ints, slot: Ints) -> Ints:
        return vertex_number(first_vertex, width, slot - first, node)

    slots = np.arange(first, last)[:, None]
    has_one_destination = np.all(demands.destination == demands.destination[0])
    has_one_free_source = np.all(demands.waits_free & (demands.source == demands.source[0]))
    is_usable = (expansion.capacity[first:last] > 0) & is_useful(
        expansion.sender,
        expansion.head,
        slots + expansion.delay,
        last,
        demands.destination[0] if has_one_destination else NO_NODE,
        demands.source[0] if has_one_free_source else NO_NODE,
    )
    tail = vertex(expansion.tail, slots)[is_usable]
    head = vertex(expansion.head, slots + expansion.delay)[is_usable]
    arc = np.flatnonzero(is_usable) + first * expansion.arcs

    entrant, entry_slot = each_slot(
        demands.release, np.where(demands.waits_free, demands.deadline, demands.release + 1)
    )
    leaver, exit_slot = each_slot(demands.release, demands.deadline + 1)
    exits = vertex(demands.destination[leaver], exit_slot)
    ends_of: list[tuple[Ints, Ints, Ints, float | Floats]] = [
        (starts[entrant], vertex(demands.source[entrant], entry_slot), entrant, np.inf),
        (exits, ends[leaver], leaver, np.inf),
    ]
    vertices = vertex_number(first_vertex, width, last - first + 1, 0)
    if count > 1:
        everyone = np.arange(count)
        # Data may arrive in the slot of its deadline only if it was sent before that slot.
        at_deadline = vertex(demands.destination, demands.deadline)
        landing_of = np.arange(vertices)
        landing_of[at_deadline] = landings
        head = np.where(expansion.delay[arc % expansion.arcs] > 0, landing_of[head], head)
        exits[exit_slot == demands.deadline[leaver]] = landing_of[at_deadline]
        ends_of += [
            (landings, at_deadline, everyone, np.inf),
            (np.full(count, START), starts, everyone, demands.size),
            (ends, np.full(count, END), everyone, demands.size),
        ]
    tails, heads, owners, limits = (
        np.concatenate([np.broadcast_to(part[i], len(part[0])) for part in ends_of])
        for i in range(4)
    )
    return FlowGraph(
        vertices,
        first_vertex,
        first,
        float(demands.size.sum()),
        np.concatenate([tail, tails]),
        np.concatenate([head, heads]),
        np.concatenate([expansion.capacity.ravel()[arc], limits]),
        np.concatenate([expansion.price.ravel()[arc], np.zeros(len(tails))]),
        np.concatenate([arc, np.full(len(tails), -1)]),
        owners,
    )
