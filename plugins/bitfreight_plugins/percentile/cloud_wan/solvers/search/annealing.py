"""Simulated annealing of the free slots, with the levels held and a toll on each free slot.

The tolls stand in for the sites' quotas, so each slot is a small problem of its own:

    minimise  sum(toll[s] for the sites s that are free) + sum(max(short[cut], 0) ** 2)

A move is a ruin and recreate, judged by the pooled cuts. A maximum flow checks every change,
since a move that only exploits a gap in the pool would throw a good choice of sites away.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.cloud_wan.solvers.search import lanes
from bitfreight_plugins.percentile.cloud_wan.solvers.search.cut_pool import (
    CUTS,
    State,
    refresh,
    separate,
)
from bitfreight_plugins.percentile.cloud_wan.solvers.search.minimum_cut import Flow, Graph
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline, compiled_part

_NOBODY = -1
_MOST_TRUST = 1000


class Settings(NamedTuple):
    """Of one sweep. `SearchParameters` explains the last four."""

    temperature: float  # in Mb/s squared
    toll_growth: float  # the factor by which a site's toll rises with each free slot that it takes
    patience: int  # the most visits for which a slot goes without a flow
    # An auction visits only the free slots of sites over their quotas, and adds to no slot's count.
    is_auction: bool
    tries: int
    noise: float
    inertia: float
    further_ruin: float


class Checks(NamedTuple):
    """New levels can bring new cuts, so a flow now and then checks a slot that has not moved."""

    unchecked: Ints  # [slot]: the visits since then
    trust: Ints  # [slot]: how many it may have; that doubles whenever a flow finds nothing new


class Scratch(NamedTuple):
    """One thread's working space. The caller sets `toll`, `random` and `excess`."""

    toll: Floats  # [site]: of its next free slot, in Mb/s squared
    random: Ints  # the state of its generator
    excess: Ints  # [site]: its free slots, less its quota
    gain: Floats  # [site]: what a free slot adds to its limit
    was_free: Bools  # [site]
    held: Ints  # the sites that are free
    added: Ints  # the sites that a move frees
    trial: Floats  # [cut]


def new_scratch(sites: int) -> Scratch:
    return Scratch(
        toll=np.zeros(sites),
        random=np.ones(1, np.int64),
        excess=np.zeros(sites, np.int64),
        gain=np.zeros(sites),
        was_free=np.zeros(sites, bool),
        held=np.zeros(sites, np.int64),
        added=np.zeros(sites, np.int64),
        trial=np.zeros(CUTS),
    )


@compiled_in_place
def sweep(
    graph: Graph,
    state: State,
    checks: Checks,
    flow: Flow,
    scratch: Scratch,
    settings: Settings,
    start: int,
    end: int,
) -> None:
    """Visit those slots, and bring their cuts up to date."""
    first = draw_below(scratch.random, end - start)
    for offset in range(end - start):
        slot = start + (first + offset) % (end - start)
        is_free = state.is_free[slot]
        if settings.is_auction and not _has_excess(is_free, scratch.excess):
            continue
        refresh(graph, state, slot)
        _count(scratch, is_free, -1, 1 / settings.toll_growth)
        _visit(graph, state, checks, flow, scratch, settings, slot)
        _count(scratch, is_free, 1, settings.toll_growth)


@compiled_inline
def _visit(
    graph: Graph,
    state: State,
    checks: Checks,
    flow: Flow,
    scratch: Scratch,
    settings: Settings,
    slot: int,
) -> None:
    """Try moves, and check them if that is due."""
    has_moved = _improve(graph, state, scratch, settings, slot, settings.tries)
    checks.unchecked[slot] += 1
    if not has_moved and checks.unchecked[slot] <= min(checks.trust[slot], settings.patience):
        return
    if not separate(graph, state, flow, slot):
        checks.unchecked[slot] = 0
        checks.trust[slot] = min(2 * checks.trust[slot] + 1, _MOST_TRUST)
        return
    if not (has_moved and _undo_if_worse(state, scratch, slot)):
        checks.unchecked[slot] = 0
        checks.trust[slot] //= 4
    # The new cut may call for another free site, and that may uncover another cut.
    while _improve(graph, state, scratch, settings, slot, 0):
        if not separate(graph, state, flow, slot):
            break


@compiled_inline
def _has_excess(is_free: Bools, excess: Ints) -> bool:
    found = False
    for site in range(len(is_free)):
        found |= is_free[site] & (excess[site] > 0)
    return found


@compiled_inline
def _count(scratch: Scratch, is_free: Bools, step: int, factor: float) -> None:
    for site in range(len(is_free)):
        scratch.excess[site] += step * is_free[site]
        scratch.toll[site] *= factor if is_free[site] else 1.0


@compiled_part
def _improve(
    graph: Graph, state: State, scratch: Scratch, settings: Settings, slot: int, tries: int
) -> bool:
    """Free more sites where that pays, and then try moves. Says whether the slot has changed.

    If so, `was_free` is what it had before.
    """
    is_free = state.is_free[slot]
    short = state.short[slot]
    count = _list_held(is_free, scratch.held)
    if count == 0 and not lanes.above(short, 0.0):
        return False
    for site in range(len(is_free)):
        scratch.was_free[site] = is_free[site]
        scratch.gain[site] = max(0.0, graph.most[slot, site] - state.level[site])
    has_moved = False
    for attempt in range(tries + 1):
        ruined = 0 if attempt == 0 else _how_many(scratch.random, count, settings.further_ruin)
        if attempt and not count:
            break
        if _ruin_and_recreate(
            short, state.on_cuts[slot], is_free, scratch, settings, count, ruined
        ):
            count = _list_held(is_free, scratch.held)
            has_moved = True
    if has_moved:
        for site in range(len(is_free)):
            if is_free[site] != scratch.was_free[site]:
                return True
    return False


@compiled_inline
def _how_many(random: Ints, count: int, further: float) -> int:
    ruined = 1
    while ruined < count and draw(random) < further:
        ruined += 1
    return ruined


@compiled_inline
def _list_held(is_free: Bools, held: Ints) -> int:
    count = 0
    for site in range(len(is_free)):
        held[count] = site
        count += int(is_free[site])
    return count


@compiled_inline
def _ruin_and_recreate(
    short: Floats,
    on_cuts: Ints,
    is_free: Bools,
    scratch: Scratch,
    settings: Settings,
    count: int,
    ruined: int,
) -> bool:
    """Take `ruined` of the `count` free sites away, and free others greedily in their place.

    Each step of the greedy looks at every site as the last to be freed. The best of all those
    endings is put to the Metropolis test.
    """
    toll, random, _, gain, _, held, added, trial = scratch
    best = lanes.penalty_after(short, 0, 0.0)
    if ruined and settings.temperature > 0:
        best += metropolis_threshold(settings.temperature, 1 - draw(random))
    for cut in range(CUTS):
        trial[cut] = short[cut]
    paid = 0.0
    for place in range(ruined):
        other = place + draw_below(random, count - place)
        held[place], held[other] = held[other], held[place]
        lanes.relieve(trial, on_cuts[held[place]], -gain[held[place]])
        paid -= toll[held[place]]
    best += settings.inertia * paid
    penalty = lanes.penalty_after(trial, 0, 0.0)
    best_steps = _NOBODY
    last = _NOBODY
    if ruined and paid + penalty < best:
        best = paid + penalty
        best_steps = 0
    steps = 0
    while penalty > 0 and (steps < ruined or not settings.is_auction):
        short_cuts = lanes.above(trial, 0.0)
        size = np.sqrt(penalty)
        chosen = _NOBODY
        best_yield = 0.0
        for site in range(len(toll)):
            is_open = (paid + toll[site] < best) & (not is_free[site])
            if is_open & (on_cuts[site] & short_cuts != 0):
                after = lanes.penalty_after(trial, on_cuts[site], gain[site])
                if paid + toll[site] + after < best and after < penalty:
                    best = paid + toll[site] + after
                    best_steps = steps
                    last = site
                relief = size - np.sqrt(after)
                if relief > best_yield * toll[site]:
                    relief *= 1 - settings.noise * draw(random)
                    if relief > best_yield * toll[site]:
                        best_yield = relief / toll[site]
                        chosen = site
        if chosen == _NOBODY:
            break
        added[steps] = chosen
        steps += 1
        is_free[chosen] = True
        paid += toll[chosen]
        lanes.relieve(trial, on_cuts[chosen], gain[chosen])
        penalty = lanes.penalty_after(trial, 0, 0.0)
    for step in range(steps):
        is_free[added[step]] = False
    if best_steps == _NOBODY:
        return False
    for place in range(ruined):
        _flip(short, on_cuts, is_free, gain, held[place])
    for step in range(best_steps):
        _flip(short, on_cuts, is_free, gain, added[step])
    if last != _NOBODY:
        _flip(short, on_cuts, is_free, gain, last)
    return True


@compiled_inline
def _undo_if_worse(state: State, scratch: Scratch, slot: int) -> bool:
    """Go back to `was_free` if the cuts, which have just grown, say that it is cheaper."""
    is_free = state.is_free[slot]
    short = state.short[slot]
    on_cuts = state.on_cuts[slot]
    trial = scratch.trial
    for cut in range(CUTS):
        trial[cut] = short[cut]
    rise = lanes.penalty_after(short, 0, 0.0)
    for site in range(len(is_free)):
        if is_free[site] != scratch.was_free[site]:
            sign = 1.0 if is_free[site] else -1.0
            rise += sign * scratch.toll[site]
            lanes.relieve(trial, on_cuts[site], -sign * scratch.gain[site])
    if rise <= lanes.penalty_after(trial, 0, 0.0):
        return False
    for site in range(len(is_free)):
        if is_free[site] != scratch.was_free[site]:
            _flip(short, on_cuts, is_free, scratch.gain, site)
    return True


@compiled_inline
def _flip(short: Floats, on_cuts: Ints, is_free: Bools, gain: Floats, site: int) -> None:
    lanes.relieve(short, on_cuts[site], -gain[site] if is_free[site] else gain[site])
    is_free[site] = not is_free[site]
