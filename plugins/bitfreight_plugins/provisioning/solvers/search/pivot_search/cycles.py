"""The cycle that an arc closes in a spanning tree. The tree has parent links and nothing else."""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.provisioning.solvers.search.pivot_search.basis import Arcs, Basis, Indices
from bitfreight_plugins.runtime.compiled import compiled_part


class Cycle(NamedTuple):
    """Flow goes down the tree to a sender, over the entering arc, and up from a receiver.

    `arc` and `direction` list the arcs above the sender, those above the receiver, and the
    entering one.
    """

    down: Indices  # the sender and the vertices above it
    up: Indices  # the same for the receiver
    arc: Indices
    direction: Ints  # 1 where an arc gains flow, and -1 where it loses some
    seen: Ints  # by vertex: the tick at which a climb reached it
    clock: Ints  # one number


def new_cycle(vertices: int) -> Cycle:
    down, up, arc = np.zeros((3, vertices + 1), np.uint32)
    direction, seen = np.zeros((2, vertices + 1), np.int64)
    return Cycle(down, up, arc, direction, seen, np.ones(1, np.int64))


@compiled_part
def trace_cycle(basis: Basis, cycle: Cycle, sender: int, receiver: int) -> tuple[int, int]:
    """Climb from both ends in turn until the paths meet. Returns how many arcs each has."""
    start = cycle.clock[0]
    step = 0
    while True:
        cycle.down[step], cycle.up[step] = sender, receiver
        # The sender has the even ticks. The root is its own parent, so a climb can wait there.
        tick = cycle.seen[sender] - start
        if tick < 0:
            cycle.seen[sender] = start + 2 * step
        elif tick & 1:
            downs, ups = step, tick >> 1
            break
        tick = cycle.seen[receiver] - start
        if tick < 0:
            cycle.seen[receiver] = start + 2 * step + 1
        elif not tick & 1:
            downs, ups = tick >> 1, step
            break
        sender, receiver = basis.parent[sender], basis.parent[receiver]
        step += 1
    cycle.clock[0] = start + 2 * step + 2
    return downs, ups


@compiled_part
def ratio_test(
    arcs: Arcs, basis: Basis, cycle: Cycle, downs: int, last: int, last_wins: bool
) -> tuple[int, int]:
    """List the tree's arcs in the cycle, and find the one that limits its flow.

    Args:
        cycle: It has been traced, and has the entering arc at the place `last`.
        downs: How many of the arcs lie above the sender.
        last_wins: Whether the last of several equally tight arcs blocks, or the first.

    Returns:
        The units that fit, and the place in `cycle.arc` of the arc that blocks.
    """
    entering = cycle.arc[last]
    blocking = last
    amount = basis.flow[entering]
    if cycle.direction[last] > 0:
        amount = arcs.capacity[entering] - amount
    for signed in range(last):
        at = np.uint32(signed)
        is_down = signed < downs
        vertex = cycle.down[at] if is_down else cycle.up[np.uint32(signed - downs)]
        arc = basis.up_arc[vertex]
        gains = (arcs.head[arc] == vertex) == is_down
        flow = basis.flow[arc]
        spare = arcs.capacity[arc] - flow
        room = spare if gains else flow
        cycle.arc[at] = arc
        cycle.direction[at] = 2 * gains - 1
        blocking = signed if room < amount + last_wins else blocking
        amount = min(amount, room)
    return amount, blocking


@compiled_part
def exchange_arcs(basis: Basis, entering: int, inner: int, outer: int, cut: int) -> None:
    """Cut the subtree of `cut` off, and hang it from `outer` by its vertex `inner`."""
    basis.in_tree[basis.up_arc[cut]] = False
    basis.in_tree[entering] = True
    while outer != cut:
        above = basis.parent[inner]
        arc = basis.up_arc[inner]
        basis.parent[inner] = outer
        basis.up_arc[inner] = entering
        outer = inner
        inner = above
        entering = arc
