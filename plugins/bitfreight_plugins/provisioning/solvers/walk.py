"""A random walk over pivots at one temperature, with every tunnel at its true cost."""

import math
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.provisioning.solvers.basis import Arcs, Basis, Links
from bitfreight_plugins.provisioning.solvers.curves import Curves, cost_at
from bitfreight_plugins.shared.compiled import compiled_in_place, compiled_part
from bitfreight_plugins.shared.dice import draw, draw_below


class Record(NamedTuple):
    """The best flow of a walk. It is brought up to date from a list of the arcs that differ."""

    flow: Ints
    excess: Floats  # one number: what the walk's flow costs more
    is_changed: Bools
    changed: Links
    changes: Ints  # one number


class Cycle(NamedTuple):
    """Room for one cycle. Each vertex on it stands for the arc to its parent."""

    seen: Ints
    stamp: Ints  # one number
    down: Links
    up: Links
    arc: Links
    way: Ints


def new_record(basis: Basis) -> Record:
    count = len(basis.flow)
    return Record(
        basis.flow.copy(),
        np.zeros(1),
        np.zeros(count, bool),
        np.zeros(count, np.uint32),
        np.zeros(1, np.int64),
    )


def new_cycle(vertices: int) -> Cycle:
    down, up, arc = np.zeros((3, 2 * vertices + 2), np.uint32)
    seen, way = np.zeros((2, vertices + 1), np.int64)
    return Cycle(seen, np.zeros(1, np.int64), down, up, arc, way)


@compiled_in_place
def walk(
    arcs: Arcs,
    curves: Curves,
    basis: Basis,
    record: Record,
    cycle: Cycle,
    candidates: Links,
    entries: Floats,
    dice: Ints,
    temperature: float,
    pivots: int,
) -> None:
    """Try that many pivots on arcs drawn from `candidates`, and count those that moved flow."""
    for _ in range(pivots):
        for _ in range(8):
            entering = candidates[np.uint32(draw_below(dice, len(candidates)))]
            if not basis.in_tree[entering]:
                break
        else:
            continue
        flow, noise = basis.flow[entering], arcs.noise[entering]
        sender, receiver, way = arcs.tail[entering], arcs.head[entering], 1
        if flow > noise and (flow >= arcs.capacity[entering] - noise or draw(dice) < 0.5):
            sender, receiver, way = receiver, sender, -1
        downs, ups = _trace(basis, cycle, sender, receiver)
        amount, blocking = _measure(arcs, basis, cycle, downs, ups, entering, way, dice)
        length = downs + ups + 1
        if amount > noise:
            rise = 0.0
            for at in range(length):
                arc = cycle.arc[at]
                rise += (
                    _cost(arcs, curves, arc, basis.flow[arc] + cycle.way[at] * amount)
                    - basis.cost[arc]
                )
            if rise > 0 and (
                rise > 16 * temperature or draw(dice) >= math.exp(-rise / temperature)
            ):
                continue
            entries[entering] += 1
        if amount > 0:
            _send(arcs, curves, basis, record, cycle, length, amount)
        if blocking < downs:
            _exchange(basis, entering, sender, receiver, cycle.down[blocking])
        elif blocking < downs + ups:
            _exchange(basis, entering, receiver, sender, cycle.up[blocking - downs])


@compiled_part
def _trace(basis: Basis, cycle: Cycle, sender: int, receiver: int) -> tuple[int, int]:
    """Climb from both ends in turn until the paths meet. Returns how many arcs each has."""
    start = cycle.stamp[0] + 1
    step = 0
    while True:
        cycle.down[step], cycle.up[step] = sender, receiver
        if cycle.seen[sender] >= start and (cycle.seen[sender] - start) & 1:
            downs, ups = step, (cycle.seen[sender] - start) >> 1
            break
        cycle.seen[sender] = (
            min(start + 2 * step, cycle.seen[sender])
            if cycle.seen[sender] >= start
            else start + 2 * step
        )
        if cycle.seen[receiver] >= start and not (cycle.seen[receiver] - start) & 1:
            downs, ups = (cycle.seen[receiver] - start) >> 1, step
            break
        cycle.seen[receiver] = (
            cycle.seen[receiver] if cycle.seen[receiver] >= start else start + 2 * step + 1
        )
        sender, receiver, step = basis.parent[sender], basis.parent[receiver], step + 1
    cycle.stamp[0] = start + 2 * step + 2
    return downs, ups


@compiled_part
def _measure(
    arcs: Arcs,
    basis: Basis,
    cycle: Cycle,
    downs: int,
    ups: int,
    entering: int,
    way: int,
    dice: Ints,
) -> tuple[int, int]:
    last = downs + ups
    cycle.arc[last], cycle.way[last] = entering, way
    amount = arcs.capacity[entering] - basis.flow[entering] if way > 0 else basis.flow[entering]
    blocking = last
    tie = int(draw(dice) < 0.5)
    for signed in range(last):
        at = np.uint32(signed)
        is_down = signed < downs
        vertex = cycle.down[at] if is_down else cycle.up[np.uint32(signed - downs)]
        arc = basis.up_arc[vertex]
        is_forward = (arcs.head[arc] == vertex) == is_down
        flow = basis.flow[arc]
        spare = arcs.capacity[arc] - flow
        room = spare if is_forward else flow
        cycle.arc[at], cycle.way[at] = arc, 2 * is_forward - 1
        blocking = signed if room < amount + tie else blocking
        amount = min(amount, room)
    return amount, blocking


@compiled_part
def _cost(arcs: Arcs, curves: Curves, arc: int, flow: int) -> float:
    if arcs.price[arc] < 0:
        return cost_at(curves, arc, flow * arcs.unit) if flow > arcs.noise[arc] else 0.0
    return (arcs.setup_cost[arc] + arcs.price[arc] * flow) * (flow > arcs.noise[arc])


@compiled_part
def _send(
    arcs: Arcs, curves: Curves, basis: Basis, record: Record, cycle: Cycle, length: int, amount: int
) -> None:
    for at in range(length):
        arc = cycle.arc[at]
        basis.flow[arc] += cycle.way[at] * amount
        cost = _cost(arcs, curves, arc, basis.flow[arc])
        record.excess[0] += cost - basis.cost[arc]
        basis.cost[arc] = cost
        if not record.is_changed[arc]:
            record.is_changed[arc], record.changed[record.changes[0]] = True, arc
            record.changes[0] += 1
    if record.excess[0] < 0:
        for at in range(record.changes[0]):
            arc = record.changed[at]
            record.flow[arc], record.is_changed[arc] = basis.flow[arc], False
        record.excess[0], record.changes[0] = 0.0, 0


@compiled_part
def _exchange(basis: Basis, entering: int, inner: int, outer: int, cut: int) -> None:
    """Cut the subtree of `cut` off, and hang it from `outer` by its vertex `inner`."""
    basis.in_tree[basis.up_arc[cut]], basis.in_tree[entering] = False, True
    while outer != cut:
        above, arc = basis.parent[inner], basis.up_arc[inner]
        basis.parent[inner], basis.up_arc[inner] = outer, entering
        inner, outer, entering = above, inner, arc
