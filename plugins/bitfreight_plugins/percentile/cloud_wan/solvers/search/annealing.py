"""Simulated annealing of the free slots, with the levels held, and a greedy start for it.

It minimises sum(shortfall[t] ** 2). Squares spread what is unmet evenly over the slots, which is
what lets the levels be low. A move is judged by the pooled cuts first, and by two maximum flows
only if it passes.
"""

import heapq

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.percentile.cloud_wan.kernel import flows
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import Flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.search import warm_start
from bitfreight_plugins.percentile.cloud_wan.solvers.search.cut_pool import (
    CUTS,
    State,
    keep_cut,
    set_limits,
    shift_cuts,
    worst_cut,
)
from bitfreight_plugins.percentile.cloud_wan.solvers.search.warm_start import SavedFlows
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

_NOBODY = -1


@compiled
def assign_greedily(network: Network, state: State, saved: SavedFlows, flow: Flow) -> None:
    """Give unused free slots to the slot that is shortest, again and again."""
    allowed = state.free_slots.shape[1]
    waiting = [(-state.shortfall[slot], slot) for slot in range(len(state.shortfall))]
    heapq.heapify(waiting)
    while waiting and waiting[0][0] < 0:
        slot = heapq.heappop(waiting)[1]
        cut = worst_cut(state, slot)
        best = _NOBODY
        best_score = 0.0
        for site in range(len(state.level)):
            if (state.on_cuts[slot, site] >> cut) & 1 and state.free_position[slot, site] < 0:
                gain = min(network.most[slot, site] - state.level[site], state.shortfall[slot])
                score = gain * (allowed - state.free_count[site])
                if score > best_score:
                    best = site
                    best_score = score
        if best != _NOBODY:
            shortfall = _shortfall_after(network, state, saved, flow, slot, best, _NOBODY, np.inf)
            _apply(network, state, saved, flow, slot, best, _NOBODY, shortfall)
            heapq.heappush(waiting, (-shortfall, slot))


@compiled
def anneal(
    network: Network,
    state: State,
    saved: SavedFlows,
    flow: Flow,
    other_flow: Flow,
    seed: int,
    visits: Ints,
    temperature: float,
    tries: int,
    donors: int,
) -> int:
    """Each visited slot takes a free slot from another, perhaps giving one in return.

    If that leaves the other the shorter of the two, the visit goes on there.

    Args:
        network: The instance.
        state: Its free slots, shortfalls and cuts are updated.
        saved: Each slot's last flow, also updated.
        flow: Working space for the visited slot.
        other_flow: Working space for the other one.
        seed: For the random choices.
        visits: The slots to visit, in order.
        temperature: In Mb/s squared.
        tries: The moves to try on each visit.
        donors: The slots to look at for each move.

    Returns:
        How many moves changed a shortfall.
    """
    np.random.seed(seed)  # noqa: NPY002 (Numba's own generator)
    sites = len(state.level)
    level = state.level
    shortfall = state.shortfall
    most = network.most
    on_cuts = state.on_cuts
    cut_short = state.cut_short
    wanted = np.empty(sites, np.int64)
    held = np.empty(sites + 1, np.int64)
    moves = 0
    for slot in visits:
        wanted_count, held_count = _choices(network, state, slot, wanted, held)
        for _ in range(tries if wanted_count else 0):
            taken = wanted[_random_below(wanted_count)]
            given = held[_random_below(held_count)]
            if state.free_count[taken] < state.free_slots.shape[1]:
                if shortfall[slot] == 0:
                    break
                after = _shortfall_after(network, state, saved, flow, slot, taken, _NOBODY, np.inf)
                _apply(network, state, saved, flow, slot, taken, _NOBODY, after)
                break
            # The sum of both slots' squares may rise by this much at most.
            allowance = metropolis_threshold(temperature, 1.0 - np.random.random())  # noqa: NPY002
            gives = given != _NOBODY
            estimate = _cut_estimate(
                cut_short[slot],
                on_cuts[slot, taken],
                most[slot, taken] - level[taken],
                on_cuts[slot, given],
                max(0.0, most[slot, given] - level[given]) if gives else 0.0,
            )
            if estimate > shortfall[slot] or (estimate == shortfall[slot] and not gives):
                continue
            donor = _best_donor(
                network, state, taken, given, donors, allowance + shortfall[slot] ** 2 - estimate**2
            )
            if donor == _NOBODY:
                continue
            room = allowance + shortfall[slot] ** 2 + shortfall[donor] ** 2
            there = _shortfall_after(
                network, state, saved, other_flow, donor, given, taken, room - estimate**2
            )
            if there < 0:
                continue
            here = _shortfall_after(
                network, state, saved, flow, slot, taken, given, room - there**2
            )
            if here < 0:
                continue
            was = shortfall[slot], shortfall[donor]
            _release(state, slot, given)
            _apply(network, state, saved, other_flow, donor, given, taken, there)
            _apply(network, state, saved, flow, slot, taken, given, here)
            moves += was != (shortfall[slot], shortfall[donor])
            if there <= here:
                break
            slot = donor
            wanted_count, held_count = _choices(network, state, slot, wanted, held)
            if wanted_count == 0:
                break
    return moves


@compiled_inner
def _best_donor(
    network: Network, state: State, taken: int, given: int, donors: int, allowance: float
) -> int:
    """Of a few slots where `taken` is free, the one that its cuts say would lose least."""
    level = state.level
    most = network.most
    on_cuts = state.on_cuts
    donor = _NOBODY
    count = state.free_count[taken]
    start = _random_below(count)
    for offset in range(min(donors, count)):
        slot = state.free_slots[taken, (start + offset) % count]
        if given != _NOBODY and state.free_position[slot, given] >= 0:
            continue
        after = _cut_estimate(
            state.cut_short[slot],
            on_cuts[slot, given],
            max(0.0, most[slot, given] - level[given]) if given != _NOBODY else 0.0,
            on_cuts[slot, taken],
            max(0.0, most[slot, taken] - level[taken]),
        )
        if after**2 - state.shortfall[slot] ** 2 < allowance:
            donor = slot
            allowance = after**2 - state.shortfall[slot] ** 2
    return donor


@compiled_inner
def _random_below(count: int) -> int:
    return int(np.random.random() * count)  # noqa: NPY002


@compiled_inner
def _choices(
    network: Network, state: State, slot: int, wanted: Ints, held: Ints
) -> tuple[int, int]:
    """The sites whose free slot would help, and those that have one here, or nobody."""
    cut = worst_cut(state, slot)
    wanted_count = 0
    held_count = 1
    held[0] = _NOBODY
    position = state.free_position[slot]
    on_cuts = state.on_cuts[slot]
    most = network.most[slot]
    for site in range(len(position)):
        if position[site] >= 0:
            held[held_count] = site
            held_count += 1
        elif (on_cuts[site] >> cut) & 1 and most[site] > state.level[site]:
            wanted[wanted_count] = site
            wanted_count += 1
    return wanted_count, held_count


@compiled_inner
def _cut_estimate(short: Floats, gaining: int, gain: float, losing: int, loss: float) -> float:
    """The least that a slot is short, by its cuts, once one limit has risen and another fallen."""
    worst = 0.0
    for cut in range(CUTS):
        after = short[cut] - (gain if (gaining >> cut) & 1 else 0.0)
        worst = max(worst, after + (loss if (losing >> cut) & 1 else 0.0))
    return worst


@compiled_inner
def _shortfall_after(
    network: Network,
    state: State,
    saved: SavedFlows,
    flow: Flow,
    slot: int,
    gaining: int,
    losing: int,
    most_squared: float,
) -> float:
    """The true shortfall after a change, or -1 if it is too large. Its cut is kept either way."""
    set_limits(network, state, slot, flow)
    gain = loss = 0.0
    if gaining != _NOBODY:
        gain = network.most[slot, gaining] - flow.limit[gaining]
        flow.limit[gaining] = network.most[slot, gaining]
    if losing != _NOBODY:
        flow.limit[losing] = min(network.most[slot, losing], state.level[losing])
        loss = network.most[slot, losing] - flow.limit[losing]
    warm_start.restore(network, saved, slot, flow)
    shortfall = flows.augment(network, slot, flow)
    on_cuts = state.on_cuts[slot]
    known = _cut_estimate(state.cut_short[slot], on_cuts[gaining], gain, on_cuts[losing], loss)
    if shortfall > known * (1 + 1e-9):
        keep_cut(network, state, slot, flow)
    return shortfall if shortfall**2 < most_squared else -1.0


@compiled_inner
def _apply(
    network: Network,
    state: State,
    saved: SavedFlows,
    flow: Flow,
    slot: int,
    gaining: int,
    losing: int,
    shortfall: float,
) -> None:
    """Make the change that `flow` was tried with."""
    if losing != _NOBODY:
        _release(state, slot, losing)
        shift_cuts(state, slot, losing, -max(0.0, network.most[slot, losing] - state.level[losing]))
    if gaining != _NOBODY:
        state.free_position[slot, gaining] = state.free_count[gaining]
        state.free_slots[gaining, state.free_count[gaining]] = slot
        state.free_count[gaining] += 1
        shift_cuts(
            state, slot, gaining, max(0.0, network.most[slot, gaining] - state.level[gaining])
        )
    state.shortfall[slot] = shortfall
    warm_start.save(saved, slot, flow)
    worst_cut(state, slot)


@compiled_inner
def _release(state: State, slot: int, site: int) -> None:
    if site != _NOBODY and state.free_position[slot, site] >= 0:
        state.free_count[site] -= 1
        place = state.free_position[slot, site]
        last = state.free_slots[site, state.free_count[site]]
        state.free_slots[site, place] = last
        state.free_position[last, site] = place
        state.free_position[slot, site] = -1
