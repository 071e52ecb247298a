"""A random walk over pivots at one temperature, with every tunnel at its true cost."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.provisioning.kernel.curves import Curves, cost_at
from bitfreight_plugins.provisioning.solvers.search.pivot_search.basis import Arcs, Basis, Indices
from bitfreight_plugins.provisioning.solvers.search.pivot_search.cycles import (
    Cycle,
    exchange_arcs,
    ratio_test,
    trace_cycle,
)
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


class PivotParameters(NamedTuple):
    """See `SearchParameters`."""

    max_draws: int
    hopeless_rise: float


class Incumbent(NamedTuple):
    """The best flow of a walk. It is brought up to date from a list of the arcs that differ."""

    flow: Ints  # (arcs,)
    excess: Floats  # one number: what the walk's flow costs more
    is_changed: Bools
    changed: Indices
    changes: Ints  # one number


def new_incumbent(basis: Basis) -> Incumbent:
    is_changed = np.zeros(len(basis.flow), bool)
    changed = np.zeros(len(basis.flow), np.uint32)
    return Incumbent(basis.flow.copy(), np.zeros(1), is_changed, changed, np.zeros(1, np.int64))


@compiled_in_place
def try_pivots(
    arcs: Arcs,
    curves: Curves,
    basis: Basis,
    incumbent: Incumbent,
    cycle: Cycle,
    parameters: PivotParameters,
    candidates: Indices,
    accepted: Floats,
    rng_state: Ints,
    temperature: float,
    rebate: float,
    pivots: int,
) -> None:
    """Try that many pivots, each under the Metropolis test.

    A degenerate pivot, which moves nothing, is always made: it changes which cycles the next ones
    can use.

    Args:
        basis: The flow and the tree, which are changed in place.
        incumbent: Receives the cheapest flow that is seen.
        cycle: Room to work in.
        candidates: The arcs from which entering ones are drawn, with repeats.
        accepted: Counts each entering arc's pivots that move flow. Shape (arcs,).
        temperature: In units of cost.
        rebate: What the test takes off each setup cost. The incumbent goes by true costs.
    """
    for _ in range(pivots):
        for _ in range(parameters.max_draws):
            entering = candidates[np.uint32(draw_below(rng_state, len(candidates)))]
            if not basis.in_tree[entering]:
                break
        else:
            continue
        flow = basis.flow[entering]
        noise = arcs.noise[entering]
        sender, receiver = arcs.tail[entering], arcs.head[entering]
        direction = 1
        if flow > noise and (flow >= arcs.capacity[entering] - noise or draw(rng_state) < 0.5):
            sender, receiver = receiver, sender
            direction = -1
        downs, ups = trace_cycle(basis, cycle, sender, receiver)
        last = downs + ups
        cycle.arc[last] = entering
        cycle.direction[last] = direction
        amount, blocking = ratio_test(arcs, basis, cycle, downs, last, draw(rng_state) < 0.5)
        if amount > noise:
            if not arcs.are_concave:
                part = _amount_to_breakpoint(arcs, curves, basis, cycle, last, amount, rng_state)
                if 0 < part < amount:
                    amount = part
                    blocking = last
            rise = cost_change(arcs, curves, basis, cycle, last, amount, rebate) / temperature
            if rise > parameters.hopeless_rise:
                continue
            if rise > 0 and rise >= metropolis_threshold(1.0, draw(rng_state)):
                continue
            accepted[entering] += 1
        if amount > 0:
            augment(arcs, curves, basis, incumbent, cycle, last, amount)
        if blocking < downs:
            exchange_arcs(basis, entering, sender, receiver, cycle.down[blocking])
        elif blocking < last:
            exchange_arcs(basis, entering, receiver, sender, cycle.up[blocking - downs])


@compiled_part
def _amount_to_breakpoint(
    arcs: Arcs, curves: Curves, basis: Basis, cycle: Cycle, last: int, amount: int, rng_state: Ints
) -> int:
    """An amount that takes some tunnel to a breakpoint of a curve that is not concave, or else 0.

    On such a curve, the best place to stop may come before the cycle is blocked.
    """
    at = draw_below(rng_state, last + 1)
    arc = cycle.arc[at]
    direction = cycle.direction[at]
    if arcs.price[arc] >= 0 or curves.is_concave[arc]:
        return 0
    first = curves.first_piece[arc]
    width = curves.starts[curves.first_piece[arc] + 1]
    load = (basis.flow[arc] + direction * amount * draw(rng_state) ** 2) * arcs.unit
    piece = min(first + int(load / width + 0.5), curves.end_piece[arc] - 1)
    return direction * (int(curves.starts[piece] / arcs.unit) - basis.flow[arc])


@compiled_part
def cost_change(
    arcs: Arcs, curves: Curves, basis: Basis, cycle: Cycle, last: int, amount: int, rebate: float
) -> float:
    """What it adds to send `amount` round the cycle, whose arcs are at the places 0 to `last`."""
    rise = 0.0
    for at in range(last + 1):
        arc = cycle.arc[at]
        before = basis.cost[arc]
        after = _cost(arcs, curves, arc, basis.flow[arc] + cycle.direction[at] * amount)
        opens = int(after > 0) - int(before > 0)
        rise += after - before - min(rebate, arcs.setup_cost[arc]) * opens
    return rise


@compiled_part
def _cost(arcs: Arcs, curves: Curves, arc: int, flow: int) -> float:
    if arcs.price[arc] < 0:
        return cost_at(curves, arc, flow * arcs.unit) if flow > arcs.noise[arc] else 0.0
    return (arcs.setup_cost[arc] + arcs.price[arc] * flow) * (flow > arcs.noise[arc])


@compiled_part
def augment(
    arcs: Arcs,
    curves: Curves,
    basis: Basis,
    incumbent: Incumbent,
    cycle: Cycle,
    last: int,
    amount: int,
) -> None:
    """Send `amount` round the cycle, and keep the flow if it is the cheapest so far."""
    for at in range(last + 1):
        arc = cycle.arc[at]
        basis.flow[arc] += cycle.direction[at] * amount
        cost = _cost(arcs, curves, arc, basis.flow[arc])
        incumbent.excess[0] += cost - basis.cost[arc]
        basis.cost[arc] = cost
        if not incumbent.is_changed[arc]:
            incumbent.is_changed[arc] = True
            incumbent.changed[incumbent.changes[0]] = arc
            incumbent.changes[0] += 1
    if incumbent.excess[0] < 0:
        for at in range(incumbent.changes[0]):
            arc = incumbent.changed[at]
            incumbent.flow[arc] = basis.flow[arc]
            incumbent.is_changed[arc] = False
        incumbent.excess[0] = 0.0
        incumbent.changes[0] = 0
