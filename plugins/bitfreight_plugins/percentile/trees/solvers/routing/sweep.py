"""Visits to slots: the subproblems of the Lagrangian relaxation, by local search.

With the terms held, a slot costs what its meters do, plus the multiplier of each meter that has a
free slot there. A visit routes its trees again, and trades its free slots.
"""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROUNDING, Network, Routes
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    Meters,
    Scratch,
    back_up,
    cost_of,
    mark_outages,
    measure,
    restore,
)
from bitfreight_plugins.percentile.trees.solvers.routing.ruin_recreate import prune, reroute, route
from bitfreight_plugins.percentile.trees.solvers.routing.shifts import close_leaf, shift_viewers
from bitfreight_plugins.percentile.trees.solvers.routing.terms import Terms
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline, compiled_part


@compiled_in_place
def route_slots(
    network: Network, routes: Routes, meters: Meters, work: Scratch, terms: Terms, slots: Ints
) -> int:
    """Give trees their first routes. Return the first that can have none, or -1."""
    for slot in slots:
        _enter(network, routes, meters, work, terms, slot)
        for tree in range(network.first_tree[slot], network.first_tree[slot + 1]):
            if not route(network, routes, meters, work, tree):
                return tree
        _leave(network, routes, meters, work, slot)
    return -1


@compiled_in_place
def sweep(
    network: Network,
    routes: Routes,
    old: Routes,
    before_trade: Routes,
    meters: Meters,
    work: Scratch,
    terms: Terms,
    slots: Ints,
    passes: int,
    trades: int,
    rebuilt: float,
) -> None:
    """Route each slot's trees again, and then try giving up or taking free slots there.

    A trade stands if, with the trees around it routed again, the slot costs less.

    Args:
        network: The instance.
        routes: They are changed in place.
        old: Working space for undoing a new tree.
        before_trade: Working space for undoing a trade.
        meters: Their tolls, weights and fines are set.
        work: More working space.
        terms: Trades change its `is_free` and `spare`.
        slots: The slots to visit, in order.
        passes: How often a visit goes through the slot's trees.
        trades: How many trades it proposes.
        rebuilt: The share of the trees in question that are ruined and recreated. If that is below
            1, all of them have their viewers shifted first.
    """
    for slot in slots:
        _enter(network, routes, meters, work, terms, slot)
        first, last = network.first_tree[slot], network.first_tree[slot + 1]
        for _ in range(passes):
            for tree in range(first, last):
                is_drawn = draw(work.rng_state) < work.tuning.calm_chance
                if not (is_drawn or _adds_to_excess(network, routes, meters, tree)):
                    continue
                if rebuilt >= 1 or not _shifts_suffice(
                    network, routes, meters, work, tree, rebuilt
                ):
                    reroute(network, routes, old, meters, work, tree)
        for _ in range(trades):
            given, taken = _propose_trade(network, meters, work, terms, slot)
            if given < 0 and taken < 0:
                continue
            back_up(network, routes, meters, before_trade, first, last)
            cost = _slot_cost(meters, terms, slot)
            _flip(network, meters, work, terms, slot, given, taken)
            for _ in range(passes + 1):
                for tree in range(first, last):
                    if not _is_near_trade(network, routes, work, tree):
                        continue
                    if rebuilt >= 1 or not _shifts_suffice(
                        network, routes, meters, work, tree, rebuilt
                    ):
                        reroute(network, routes, old, meters, work, tree)
                if _slot_cost(meters, terms, slot) < cost:
                    break
            else:
                _flip(network, meters, work, terms, slot, given, taken)
                restore(network, routes, meters, before_trade, first, last)
        _leave(network, routes, meters, work, slot)


@compiled_part
def _shifts_suffice(
    network: Network, routes: Routes, meters: Meters, work: Scratch, tree: int, rebuilt: float
) -> bool:
    """Shift a tree's viewers, and draw whether to leave it there."""
    if network.first_delivery[tree] == network.first_delivery[tree + 1]:
        return False
    if close_leaf(network, routes, meters, work, tree):
        prune(network, routes, meters, work, tree)
    if shift_viewers(network, routes, meters, work, tree)[1]:
        prune(network, routes, meters, work, tree)
    return draw(work.rng_state) >= rebuilt


@compiled_part
def _enter(
    network: Network, routes: Routes, meters: Meters, work: Scratch, terms: Terms, slot: int
) -> None:
    mark_outages(network, work.is_cut, slot, True)
    highest = 0.0
    for meter in range(len(meters.load)):
        meters.load[meter] = routes.load[slot, meter]
        if not terms.is_free[slot, meter]:
            excess = meters.load[meter] + terms.history[slot, meter] - terms.level[meter]
            highest = max(highest, excess)
    # A full meter must feel the slot's excess too, or it would never pass traffic on to make room.
    work.headroom[0] = work.tuning.headroom * highest
    for meter in range(len(meters.load)):
        _set_terms(network, meters, work, terms, slot, meter)


@compiled_part
def _leave(network: Network, routes: Routes, meters: Meters, work: Scratch, slot: int) -> None:
    measure(network, routes, meters, slot)
    mark_outages(network, work.is_cut, slot, False)


@compiled_part
def _set_terms(
    network: Network, meters: Meters, work: Scratch, terms: Terms, slot: int, meter: int
) -> None:
    knee = network.capacity[slot, meter] - work.headroom[0]
    ceiling = min(network.capacity[slot, meter], terms.limit[slot, meter])
    if not terms.is_free[slot, meter]:
        knee = min(knee, terms.level[meter] - terms.history[slot, meter])
    meters.knee[meter] = knee
    meters.ceiling[meter] = ceiling * (1 + ROUNDING)


@compiled_part
def _slot_cost(meters: Meters, terms: Terms, slot: int) -> float:
    cost = 0.0
    for meter in range(len(meters.load)):
        cost += cost_of(meters, meter, 0.0, meters.load[meter])
        cost += meters.weight[meter] * min(meters.knee[meter], 0.0) ** 2
        cost += terms.multiplier[meter] if terms.is_free[slot, meter] else 0.0
    return cost


@compiled_inline
def _adds_to_excess(network: Network, routes: Routes, meters: Meters, tree: int) -> bool:
    adds = False
    for first in range(0, len(meters.load), network.relays):
        for relay in range(network.relays):  # without branches, so that it is vectorised
            load = meters.load[first + relay]
            is_over = (load > meters.knee[first + relay]) | (load > meters.ceiling[first + relay])
            adds |= is_over & (routes.parent[tree, relay] != ABSENT)
    return adds


@compiled_inline
def _is_near_trade(network: Network, routes: Routes, work: Scratch, tree: int) -> bool:
    is_near = False
    for relay in range(network.relays):
        is_near |= work.is_near[relay] & (routes.parent[tree, relay] != ABSENT)
    return is_near


@compiled_part
def _flip(
    network: Network,
    meters: Meters,
    work: Scratch,
    terms: Terms,
    slot: int,
    given: int,
    taken: int,
) -> None:
    """Make a trade or undo it, and mark the relays around it. A meter of -1 is none."""
    for relay in range(network.relays):
        work.is_near[relay] = False
    for meter in (given, taken):
        if meter >= 0:
            terms.spare[meter] += 1 if terms.is_free[slot, meter] else -1
            terms.is_free[slot, meter] = not terms.is_free[slot, meter]
            _set_terms(network, meters, work, terms, slot, meter)
            relay = meter % network.relays
            work.is_near[relay] = True
            for arc in range(network.first_arc[relay], network.first_arc[relay + 1]):
                work.is_near[network.heads[arc]] = True


@compiled_part
def _propose_trade(
    network: Network, meters: Meters, work: Scratch, terms: Terms, slot: int
) -> tuple[int, int]:
    """A meter to give up its free slot and one to take one; either may be -1."""
    given = -1
    taken = -1
    least = np.inf
    most = 0.0
    for meter in range(len(meters.load)):
        if terms.is_free[slot, meter] or terms.spare[meter] > 0:
            worth = _estimate_worth(network, meters, terms, slot, meter) / terms.multiplier[meter]
            worth *= 0.4 + 1.2 * draw(work.rng_state)
            if terms.is_free[slot, meter]:
                if worth < least:
                    given = meter
                    least = worth
            elif worth > most:
                taken = meter
                most = worth
    if draw(work.rng_state) < work.tuning.handover_chance and given >= 0:
        # Hand the slot to a neighbour, which could carry much the same traffic.
        relay = given % network.relays
        first, last = network.first_arc[relay], network.first_arc[relay + 1]
        if last > first:
            other = given - relay + network.heads[first + draw_below(work.rng_state, last - first)]
            if terms.spare[other] > 0 and not terms.is_free[slot, other]:
                return given, other
    if most * least > 1 or given < 0:
        return -1, taken if most > work.tuning.worth_a_trial else -1
    return given if least * work.tuning.worth_a_trial < 1 else -1, -1


@compiled_part
def _estimate_worth(network: Network, meters: Meters, terms: Terms, slot: int, meter: int) -> float:
    """What a free slot saves, supposing that a relay and its neighbours could share any excess."""
    relay = meter % network.relays
    level = terms.level[meter]
    if level == np.inf:
        return 0.0
    own = meters.load[meter] - level + terms.history[slot, meter]
    if meter >= network.relays:  # nobody can receive in another's place
        return meters.weight[meter] * max(own, 0.0) ** 2
    others = 0.0
    sharing = 1
    for arc in range(network.first_arc[relay], network.first_arc[relay + 1]):
        other = network.heads[arc]
        if terms.level[other] < np.inf and not terms.is_free[slot, other]:
            others += max(meters.load[other] - meters.knee[other], 0.0)
            sharing += 1
    excess = max(own + others, 0.0)
    left = max(excess - max(network.capacity[slot, meter] - level, 0.0), 0.0)
    shared = (excess**2 - left**2) / sharing
    return meters.weight[meter] * (shared + 0.25 * max(own, 0.0) ** 2)
