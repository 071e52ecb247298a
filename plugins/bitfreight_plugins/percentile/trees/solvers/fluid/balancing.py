"""Visits to the slots of the fluid model: pools even out the excess, and free slots are traded.

A relay's excess is its load above its knee, which is its level less its history, or its capacity in
a free slot. A slot costs the weighted squares of the excesses, plus the multipliers of its free
slots.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.trees.solvers.fluid.pools import LAST_BIT, Pools
from bitfreight_plugins.percentile.trees.solvers.routing.terms import Terms, unshared
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline, compiled_part

_EVERY_RELAY = -1  # as bits
_MOST_PASSES = 12


class Trading(NamedTuple):
    """The search's parameters of these names, in a form that compiled code can read."""

    levelling: float
    patience: float
    swap_chance: float
    release_chance: float


class Work(NamedTuple):
    excess: Floats  # [relay], in the slot being visited; negative where there is room
    old_excess: Floats
    old_flow: Floats
    rng_state: Ints
    trading: Trading


def new_work(pools: Pools, seed: int, trading: Trading) -> Work:
    relays = pools.load.shape[1]
    edges = int(np.diff(pools.first_edge[pools.first_pool]).max())
    work = Work(unshared(relays), unshared(relays), unshared(edges), unshared(1, np.int64), trading)
    work.rng_state[0] = seed
    return work


@compiled_in_place
def balance_slots(
    pools: Pools,
    terms: Terms,
    work: Work,
    slots: Ints,
    weight: float,
    tolerance: float,
    trades: int,
) -> None:
    """Balance each slot, and propose that many trades. An excess under `tolerance` is left be."""
    for slot in slots:
        for relay in range(len(work.excess)):
            work.excess[relay] = pools.load[slot, relay] - _knee(pools, terms, slot, relay)
        changed = _balance(pools, work, slot, _EVERY_RELAY, tolerance)
        _balance(pools, work, slot, changed, tolerance)
        for _ in range(trades):
            given, taken = _propose_trade(pools, terms, work, slot)
            if taken >= 0 and (terms.is_free[slot, taken] or terms.spare[taken] <= 0):
                continue
            goal = _squares(work.excess)
            goal += terms.multiplier[given] / weight if given >= 0 else 0.0
            goal -= terms.multiplier[taken] / weight if taken >= 0 else 0.0
            if goal > 0 and max(given, taken) >= 0:
                _try_trade(pools, terms, work, slot, given, taken, goal, tolerance)
        for relay in range(len(work.excess)):
            pools.load[slot, relay] = work.excess[relay] + _knee(pools, terms, slot, relay)


@compiled_inline
def _knee(pools: Pools, terms: Terms, slot: int, relay: int) -> float:
    if terms.is_free[slot, relay]:
        return pools.capacity[slot, relay]
    return min(pools.capacity[slot, relay], terms.level[relay] - terms.history[slot, relay])


@compiled_part
def _squares(excess: Floats) -> float:
    total = 0.0
    for relay in range(len(excess)):
        total += max(excess[relay], 0.0) ** 2
    return total


@compiled_part
def _balance(pools: Pools, work: Work, slot: int, relays: int, tolerance: float) -> int:
    """Each pool at one of `relays` moves flow from its highest excess to its lowest.

    Returns:
        The relays whose loads have changed. Both sets are bits.
    """
    changed = 0
    for pool in range(pools.first_pool[slot], pools.first_pool[slot + 1]):
        if not pools.bits[pool] & (relays | changed):
            continue
        highest = 0.0
        lowest = np.inf
        giver = taker = pools.first_edge[pool]
        for edge in range(pools.first_edge[pool], pools.first_edge[pool + 1]):
            excess = work.excess[pools.relay[edge]]
            taker = edge if excess < lowest else taker
            lowest = min(lowest, excess)
            excess = excess if pools.flow[edge] > 0 else 0.0
            giver = edge if excess > highest else giver
            highest = max(highest, excess)
        if highest > tolerance and highest - lowest > tolerance:
            amount = min(pools.flow[giver], work.trading.levelling * (highest - lowest))
            pools.flow[giver] -= amount
            pools.flow[taker] += amount
            work.excess[pools.relay[giver]] -= amount
            work.excess[pools.relay[taker]] += amount
            changed |= _bit(pools.relay[giver]) | _bit(pools.relay[taker])
    return changed


@compiled_part
def _bit(relay: int) -> int:
    return np.int64(1) << np.int64(relay & LAST_BIT)  # type: ignore[return-value]


@compiled_inline
def _propose_trade(pools: Pools, terms: Terms, work: Work, slot: int) -> tuple[int, int]:
    """A relay to give up its free slot and one to take one; either may be -1."""
    given = -1
    over = -1
    bursts = 0
    highest = 0.0
    for relay in range(len(work.excess)):
        if terms.is_free[slot, relay]:
            bursts += 1
            if draw(work.rng_state) * bursts < 1:
                given = relay
        elif work.excess[relay] > 0:
            height = work.excess[relay] * draw(work.rng_state)
            if height > highest:
                highest = height
                over = relay
    choice = draw(work.rng_state) if given >= 0 else 1.0
    if choice < work.trading.release_chance:
        return given, -1
    if choice < work.trading.release_chance + work.trading.swap_chance:
        over = given
    else:
        given = -1
    return given, _partner(pools, work, slot, over) if over >= 0 else -1


@compiled_inline
def _partner(pools: Pools, work: Work, slot: int, relay: int) -> int:
    """A random option of a random pool at this relay, which could carry some of its traffic."""
    first, last = pools.first_pool[slot], pools.first_pool[slot + 1]
    pool = first + draw_below(work.rng_state, last - first)
    for _ in range(last - first):
        pool = pool + 1 if pool + 1 < last else first
        if pools.bits[pool] & _bit(relay):
            edge = np.int64(pools.first_edge[pool])
            edge += draw_below(work.rng_state, pools.first_edge[pool + 1] - edge)
            return np.int64(pools.relay[edge])  # type: ignore[return-value]
    return -1


@compiled_inline
def _try_trade(
    pools: Pools,
    terms: Terms,
    work: Work,
    slot: int,
    given: int,
    taken: int,
    goal: float,
    tolerance: float,
) -> None:
    """It stands if balancing brings the sum of the squared excesses below `goal`."""
    first = np.int64(pools.first_edge[pools.first_pool[slot]])
    edges = pools.first_edge[pools.first_pool[slot + 1]] - first
    for edge in range(edges):
        work.old_flow[edge] = pools.flow[first + edge]
    for relay in range(len(work.excess)):
        work.old_excess[relay] = work.excess[relay]
    changed = _flip(pools, terms, work, slot, given) | _flip(pools, terms, work, slot, taken)
    squares = _squares(work.excess)
    for _ in range(_MOST_PASSES):
        before = squares
        changed = _balance(pools, work, slot, changed, tolerance)
        squares = _squares(work.excess)
        if squares < goal:
            return
        if squares - work.trading.patience * (before - squares) >= goal:
            break
    _flip(pools, terms, work, slot, given)
    _flip(pools, terms, work, slot, taken)
    for edge in range(edges):
        pools.flow[first + edge] = work.old_flow[edge]
    for relay in range(len(work.excess)):
        work.excess[relay] = work.old_excess[relay]


@compiled_part
def _flip(pools: Pools, terms: Terms, work: Work, slot: int, relay: int) -> int:
    """Take or give up a free slot, and return the relay's bit. A relay of -1 is none."""
    if relay < 0:
        return 0
    work.excess[relay] += _knee(pools, terms, slot, relay)
    terms.spare[relay] += 1 if terms.is_free[slot, relay] else -1
    terms.is_free[slot, relay] = not terms.is_free[slot, relay]
    work.excess[relay] -= _knee(pools, terms, slot, relay)
    return _bit(relay)
