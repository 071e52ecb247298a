"""One demand's shortest path to each slot of arrival, by label correcting within each slot."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled


class Graph(NamedTuple):
    """One slot's arcs. Those out of vertex `v` are `by_tail[first_out[v] : first_out[v + 1]]`."""

    first_out: Ints
    by_tail: Ints
    tail: Ints
    head: Ints
    delay: Ints
    pool: Ints


@compiled
def shortest_path_tree(
    graph: Graph,
    cost: Floats,
    tie_break: Floats,
    room: Floats,
    source: int,
    destination: int,
    waits_free: bool,
    limit: float,
) -> tuple[Floats, Floats, Ints]:
    """Each vertex's distance and tie-break, and the arc that leads to it, by `[slot, vertex]`.

    The arrays cover the demand's window. Only what is nearer than `limit` is reached.
    """
    first_out, by_tail, _, head, delay, pool = graph
    slots = len(cost)
    width = len(first_out) - 1
    distance = np.full((slots + 1, width), np.inf)
    second = np.zeros((slots + 1, width))
    via = np.full((slots + 1, width), -1)
    distance[: slots if waits_free else 1, source] = 0
    ring = np.empty(width + 1, np.int64)
    is_queued = np.zeros(width, np.bool_)
    is_queued[destination] = True  # so it never is, as it absorbs
    for slot in range(slots):
        front = back = 0
        for vertex in range(width):
            if distance[slot, vertex] < limit and vertex != destination:
                ring[back] = vertex
                is_queued[vertex] = True
                back += 1
        # Arcs without delay make cycles, so labels are corrected until they settle.
        while front != back:
            vertex = ring[front]
            front = front + 1 if front < width else 0
            is_queued[vertex] = False
            here = distance[slot, vertex]
            here_second = second[slot, vertex]
            for position in range(first_out[vertex], first_out[vertex + 1]):
                arc = by_tail[position]
                there = here + cost[slot, arc]
                later = slot + delay[arc]
                to = head[arc]
                if later > slots or there > distance[later, to] or there >= limit:
                    continue
                there_second = here_second + tie_break[slot, arc]
                is_better = there < distance[later, to] or there_second < second[later, to]
                if is_better and room[slot, pool[arc]] > 0:
                    distance[later, to] = there
                    second[later, to] = there_second
                    via[later, to] = arc
                    if later == slot and not is_queued[to]:
                        ring[back] = to
                        is_queued[to] = True
                        back = back + 1 if back < width else 0
    return distance, second, via


@compiled
def augment_paths(
    graph: Graph, via: Ints, room: Floats, destination: int, arrivals: Ints, size: float
) -> tuple[Floats, Ints, Ints]:
    """Send up to `size` along the tree's path to each of `arrivals` in turn, out of `room`.

    Gives each one's volume and length, which are 0 if it is blocked, and all their arcs.
    """
    _, _, tail, _, delay, pool = graph
    arcs = len(tail)
    volumes = np.zeros(len(arrivals))
    lengths = np.zeros(len(arrivals), np.int64)
    found = np.empty(4 * via.size, np.int64)
    end = 0
    for path in range(len(arrivals)):
        if size <= 0 or end + via.size > len(found):
            break
        slot = arrivals[path]
        vertex = destination
        volume = size
        length = 0
        while via[slot, vertex] >= 0 and volume > 0:
            arc = via[slot, vertex]
            slot = slot - delay[arc]
            vertex = tail[arc]
            volume = min(volume, room[slot, pool[arc]])
            found[end + length] = slot * arcs + arc
            length += 1
        if volume > 0:
            for step in found[end : end + length]:
                room[step // arcs, pool[step % arcs]] -= volume
            volumes[path] = volume
            lengths[path] = length
            size = size - volume
            end = end + length
    return volumes, lengths, found[:end].copy()
