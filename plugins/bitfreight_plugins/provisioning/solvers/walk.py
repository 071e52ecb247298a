"""A random walk over pivots at one temperature, with every tunnel at its true cost."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.provisioning.solvers.basis import Arcs, Basis, Links
from bitfreight_plugins.provisioning.solvers.curves import Curves, cost_at
from bitfreight_plugins.provisioning.solvers.cycles import Cycle, exchange, measure, trace
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

_DRAWS = 8  # for an arc outside the tree
_HOPELESS = 16  # temperatures


class Record(NamedTuple):
    """The best flow of a walk. It is brought up to date from a list of the arcs that differ."""

    flow: Ints
    excess: Floats  # one number: what the walk's flow costs more
    is_changed: Bools
    changed: Links
    changes: Ints  # one number


def new_record(basis: Basis) -> Record:
    is_changed, changed = np.zeros(len(basis.flow), bool), np.zeros(len(basis.flow), np.uint32)
    return Record(basis.flow.copy(), np.zeros(1), is_changed, changed, np.zeros(1, np.int64))


@compiled_in_place
def walk(
    arcs: Arcs,
    curves: Curves,
    basis: Basis,
    record: Record,
    cycle: Cycle,
    pool: Links,
    entries: Floats,
    rng_state: Ints,
    temperature: float,
    rebate: float,
    pivots: int,
) -> None:
    """Try that many pivots on arcs from the pool, and count in `entries` those that move flow.

    A pivot that moves nothing is always made: it changes which cycles the next ones can use.
    The rebate on setup costs affects which moves are made, but not which flow is the record.
    """
    for _ in range(pivots):
        for _ in range(_DRAWS):
            entering = pool[np.uint32(draw_below(rng_state, len(pool)))]
            if not basis.in_tree[entering]:
                break
        else:
            continue
        flow, noise = basis.flow[entering], arcs.noise[entering]
        sender, receiver, way = arcs.tail[entering], arcs.head[entering], 1
        if flow > noise and (flow >= arcs.capacity[entering] - noise or draw(rng_state) < 0.5):
            sender, receiver, way = receiver, sender, -1
        downs, ups = trace(basis, cycle, sender, receiver)
        last = downs + ups
        cycle.arc[last], cycle.way[last] = entering, way
        amount, blocking = measure(arcs, basis, cycle, downs, last, draw(rng_state) < 0.5)
        if amount > noise:
            if not arcs.are_concave:
                part = _part(arcs, curves, basis, cycle, last, amount, rng_state)
                if 0 < part < amount:
                    amount, blocking = part, last
            rise = _rise(arcs, curves, basis, cycle, last, amount, rebate) / temperature
            if rise > 0 and (
                rise > _HOPELESS or rise >= metropolis_threshold(1.0, draw(rng_state))
            ):
                continue
            entries[entering] += 1
        if amount > 0:
            _send(arcs, curves, basis, record, cycle, last, amount)
        if blocking < downs:
            exchange(basis, entering, sender, receiver, cycle.down[blocking])
        elif blocking < last:
            exchange(basis, entering, receiver, sender, cycle.up[blocking - downs])


@compiled_part
def _part(
    arcs: Arcs, curves: Curves, basis: Basis, cycle: Cycle, last: int, amount: int, rng_state: Ints
) -> int:
    """An amount that takes some tunnel to a corner of a curve that is not concave, or else 0.

    On such a curve, the best place to stop may come before the cycle is blocked.
    """
    at = draw_below(rng_state, last + 1)
    arc, way = cycle.arc[at], cycle.way[at]
    if arcs.price[arc] >= 0 or curves.is_concave[arc]:
        return 0
    first, width = curves.first_piece[arc], curves.starts[curves.first_piece[arc] + 1]
    load = (basis.flow[arc] + way * amount * draw(rng_state) ** 2) * arcs.unit
    corner = min(first + int(load / width + 0.5), curves.end_piece[arc] - 1)
    return way * (int(curves.starts[corner] / arcs.unit) - basis.flow[arc])


@compiled_part
def _rise(
    arcs: Arcs, curves: Curves, basis: Basis, cycle: Cycle, last: int, amount: int, rebate: float
) -> float:
    rise = 0.0
    for at in range(last + 1):
        arc = cycle.arc[at]
        before = basis.cost[arc]
        after = _cost(arcs, curves, arc, basis.flow[arc] + cycle.way[at] * amount)
        rise += (
            after - before - min(rebate, arcs.setup_cost[arc]) * (int(after > 0) - int(before > 0))
        )
    return rise


@compiled_part
def _cost(arcs: Arcs, curves: Curves, arc: int, flow: int) -> float:
    if arcs.price[arc] < 0:
        return cost_at(curves, arc, flow * arcs.unit) if flow > arcs.noise[arc] else 0.0
    return (arcs.setup_cost[arc] + arcs.price[arc] * flow) * (flow > arcs.noise[arc])


@compiled_part
def _send(
    arcs: Arcs, curves: Curves, basis: Basis, record: Record, cycle: Cycle, last: int, amount: int
) -> None:
    for at in range(last + 1):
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
