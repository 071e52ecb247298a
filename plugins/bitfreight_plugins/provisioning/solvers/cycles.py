"""The cycle that an arc closes in a spanning tree. The tree has parent links and nothing else."""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.provisioning.solvers.basis import Arcs, Basis, Links
from bitfreight_plugins.runtime.compiled import compiled_part


class Cycle(NamedTuple):
    """Flow goes down the tree to a sender, over the entering arc, and up from a receiver.

    `arc` and `way` list the arcs above the sender, those above the receiver, and the entering one.
    """

    down: Links  # the sender and the vertices above it
    up: Links  # the same for the receiver
    arc: Links
    way: Ints  # 1 where an arc gains flow, and -1 where it loses some
    seen: Ints  # by vertex: the tick at which a climb reached it
    clock: Ints  # one number


def new_cycle(vertices: int) -> Cycle:
    down, up, arc = np.zeros((3, vertices + 1), np.uint32)
    way, seen = np.zeros((2, vertices + 1), np.int64)
    return Cycle(down, up, arc, way, seen, np.ones(1, np.int64))


@compiled_part
def trace(basis: Basis, cycle: Cycle, sender: int, receiver: int) -> tuple[int, int]:
    """Climb from both ends in turn until the paths meet. Returns how many arcs each has."""
    start, step = cycle.clock[0], 0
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
        sender, receiver, step = basis.parent[sender], basis.parent[receiver], step + 1
    cycle.clock[0] = start + 2 * step + 2
    return downs, ups


@compiled_part
def measure(
    arcs: Arcs, basis: Basis, cycle: Cycle, downs: int, last: int, last_wins: bool
) -> tuple[int, int]:
    """List the tree's arcs before the entering one. Returns what fits, and where it is blocked."""
    entering, blocking = cycle.arc[last], last
    amount = basis.flow[entering]
    if cycle.way[last] > 0:
        amount = arcs.capacity[entering] - amount
    for signed in range(last):
        at, is_down = np.uint32(signed), signed < downs
        vertex = cycle.down[at] if is_down else cycle.up[np.uint32(signed - downs)]
        arc = basis.up_arc[vertex]
        gains = (arcs.head[arc] == vertex) == is_down
        flow = basis.flow[arc]
        spare = arcs.capacity[arc] - flow
        room = spare if gains else flow
        cycle.arc[at], cycle.way[at] = arc, 2 * gains - 1
        blocking = signed if room < amount + last_wins else blocking
        amount = min(amount, room)
    return amount, blocking


@compiled_part
def exchange(basis: Basis, entering: int, inner: int, outer: int, cut: int) -> None:
    """Cut the subtree of `cut` off, and hang it from `outer` by its vertex `inner`."""
    basis.in_tree[basis.up_arc[cut]], basis.in_tree[entering] = False, True
    while outer != cut:
        above, arc = basis.parent[inner], basis.up_arc[inner]
        basis.parent[inner], basis.up_arc[inner] = outer, entering
        inner, outer, entering = above, inner, arc
