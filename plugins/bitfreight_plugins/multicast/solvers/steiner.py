"""Cheap trees from a source to some destinations. An arc of infinite weight is not there.

Weights are by arc and never negative. A function that builds a tree writes it into `tree`, and
returns its weight, which is infinite if there is none.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.multicast.solvers.network import Graph, Trees
from bitfreight_plugins.runtime.compiled import (
    compiled,
    compiled_in_place,
    compiled_inner,
    compiled_part,
)

# The exact method takes 3 ** destinations steps for each node.
MOST_FOR_EXACT = 6


class Scratch(NamedTuple):
    """Room to work in, by node."""

    distance: Floats
    via: Trees
    queue: Ints
    is_queued: Bools


@compiled
def new_scratch(nodes: int) -> Scratch:
    return Scratch(
        np.empty(nodes),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int64),
        np.zeros(nodes, np.bool_),
    )


@compiled_in_place
def grow_tree(
    graph: Graph, weight: Floats, source: int, targets: Ints, tree: Trees, scratch: Scratch
) -> float:
    """Join the nearest destination to the tree, again and again. With one, it is the best path."""
    distance, via = scratch.distance, scratch.via
    for node in range(graph.nodes):
        distance[node], tree[node] = np.inf, -1
    distance[source], scratch.queue[0] = 0.0, source
    waiting, total = 1, 0.0
    while True:
        _spread(
            graph.first_leaving, graph.leaving, graph.head, weight, distance, via, scratch, waiting
        )
        nearest = -1
        for target in targets:
            if tree[target] < 0 and (nearest < 0 or distance[target] < distance[nearest]):
                nearest = target
        if nearest < 0 or distance[nearest] == np.inf:
            return total if nearest < 0 else np.inf
        total, waiting = total + distance[nearest], 0
        while nearest != source and tree[nearest] < 0:
            tree[nearest], distance[nearest], scratch.queue[waiting] = via[nearest], 0.0, nearest
            nearest, waiting = graph.tail[via[nearest]], waiting + 1


@compiled_part
def _spread(
    first: Ints,
    arcs: Ints,
    far_end: Ints,
    weight: Floats,
    distance: Floats,
    via: Trees,
    scratch: Scratch,
    waiting: int,
) -> None:
    """Lower the distances, starting from the first nodes of the queue."""
    queue, is_queued, nodes = scratch.queue, scratch.is_queued, len(distance)
    for place in range(waiting):
        is_queued[queue[place]] = True
    front = 0
    while waiting:
        node = np.uint64(queue[front])
        front, waiting, is_queued[node] = front + 1 if front + 1 < nodes else 0, waiting - 1, False
        for place in range(first[node], first[node + np.uint64(1)]):
            arc = np.uint64(arcs[np.uint64(place)])
            other = np.uint64(far_end[arc])
            if distance[node] + weight[arc] < distance[other]:
                distance[other], via[other] = distance[node] + weight[arc], arc
                if not is_queued[other]:
                    back = front + waiting
                    queue[back if back < nodes else back - nodes] = other
                    waiting, is_queued[other] = waiting + 1, True


@compiled
def best_tree(
    graph: Graph, weight: Floats, source: int, targets: Ints, tree: Trees, scratch: Scratch
) -> tuple[float, float]:
    """The weight of a tree, and one that no tree is under. With few destinations they are equal."""
    if len(targets) == 1:
        cost = grow_tree(graph, weight, source, targets, tree, scratch)
        return cost, cost
    if len(targets) <= MOST_FOR_EXACT:
        least, is_useful = _by_subsets(graph, weight, source, targets, scratch)
    else:
        least, is_useful = _by_dual_ascent(graph, weight, source, targets)
    narrowed = np.empty(len(weight))  # `np.where` takes seconds to compile
    for arc in range(len(weight)):
        narrowed[arc] = weight[arc] if is_useful[arc] else np.inf
    return grow_tree(graph, narrowed, source, targets, tree, scratch), least


@compiled_inner
def _by_subsets(
    graph: Graph, weight: Floats, source: int, targets: Ints, scratch: Scratch
) -> tuple[float, Bools]:
    """Dreyfus and Wagner: the cheapest tree from each node to each subset of the destinations."""
    subsets = 1 << len(targets)
    cost = np.full((subsets, graph.nodes), np.inf)
    via = np.full((subsets, graph.nodes), -1, np.int32)
    for bit in range(len(targets)):
        cost[1 << bit, targets[bit]] = 0.0
    for subset in range(1, subsets):
        row, part = cost[subset], (subset - 1) & subset
        while part > subset ^ part:
            one, other = cost[part], cost[subset ^ part]
            for node in range(graph.nodes):
                row[node] = min(row[node], one[node] + other[node])
            part = (part - 1) & subset
        waiting = 0
        for node in range(graph.nodes):
            if row[node] < np.inf:
                scratch.queue[waiting], waiting = node, waiting + 1
        _spread(
            graph.first_entering,
            graph.entering,
            graph.tail,
            weight,
            row,
            via[subset],
            scratch,
            waiting,
        )
    is_used, branches = np.zeros(len(weight), np.bool_), [(subsets - 1, source)]
    while len(branches) and cost[subsets - 1, source] < np.inf:
        subset, node = branches.pop()
        while via[subset, node] >= 0:
            is_used[via[subset, node]], node = True, graph.head[via[subset, node]]
        part = (subset - 1) & subset
        while part and cost[part, node] + cost[subset ^ part, node] != cost[subset, node]:
            part = (part - 1) & subset
        if part:
            branches.append((part, node))
            branches.append((subset ^ part, node))
    return cost[subsets - 1, source], is_used


@compiled_inner
def _by_dual_ascent(
    graph: Graph, weight: Floats, source: int, targets: Ints
) -> tuple[float, Bools]:
    """Wong: every tree crosses each cut around a destination, so it pays the cut's cheapest arc."""
    left, least = weight.copy(), 0.0
    inside, members = np.zeros(graph.nodes, np.bool_), np.empty(graph.nodes, np.int64)
    cut, cut_size = np.empty(len(weight), np.int64), np.zeros(len(targets))
    while cut_size.min() < np.inf:
        chosen = cut_size.argmin()
        inside[:] = False
        inside[targets[chosen]], members[0], count, done, crossing = True, targets[chosen], 1, 0, 0
        while done < count:
            node, done = members[done], done + 1
            for arc in graph.entering[graph.first_entering[node] : graph.first_entering[node + 1]]:
                if left[arc] > 0:
                    cut[crossing], crossing = arc, crossing + 1
                elif not inside[graph.tail[arc]]:
                    inside[graph.tail[arc]], members[count] = True, graph.tail[arc]
                    count += 1
        if inside[source]:
            cut_size[chosen] = np.inf
            continue
        step, size = np.inf, 0  # in loops, since indexing by arrays takes seconds to compile
        for arc in cut[:crossing]:
            if not inside[graph.tail[arc]]:
                cut[size], size, step = arc, size + 1, min(step, left[arc])
        if step == np.inf:
            return np.inf, left == 0
        for arc in cut[:size]:
            left[arc] -= step
        cut_size[chosen], least = size, least + step
    return least, left == 0


@compiled_in_place
def widest(graph: Graph, room: Floats, source: int, targets: Ints, scratch: Scratch) -> float:
    """The highest rate that one tree can carry. `room` is by pool."""
    width, is_done = scratch.distance, scratch.is_queued
    width[:] = 0.0
    node, width[source] = source, np.inf
    while node >= 0:
        is_done[node] = True
        for place in range(graph.first_leaving[node], graph.first_leaving[node + 1]):
            arc = graph.leaving[place]
            reach = min(width[node], room[graph.pool[arc]])
            width[graph.head[arc]] = max(width[graph.head[arc]], reach)
        node, most = -1, 0.0
        for other in range(graph.nodes):
            if width[other] > most and not is_done[other]:
                node, most = other, width[other]
    is_done[:] = False
    narrowest = np.inf
    for target in targets:
        narrowest = min(narrowest, width[target])
    return narrowest
