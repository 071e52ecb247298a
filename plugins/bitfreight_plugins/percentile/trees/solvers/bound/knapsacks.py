"""What each relay can earn at given prices: a knapsack in each slot, for each of its levels.

A relay has a knapsack for each layer of `rows`, and its load counts in full in each.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.bound.rows import Rows
from bitfreight_plugins.runtime.compiled import compiled, compiled_part


class Prices(NamedTuple):
    """A row's price is a `position` on a `scale` of rising prices, or between two."""

    scale: Floats
    position: Floats
    velocity: Floats
    is_priced: Bools  # of each slot


class Mixture(NamedTuple):
    """The relays' choices, indexed `[relay, point]`."""

    level: Floats  # rising
    chance: Floats
    slot_price: Floats  # a slot is taken as a free one if that earns about this much more
    width: Floats  # [relay]: what "about" means


class Tally(NamedTuple):
    """Sums over slots, indexed `[relay, point]`."""

    earned: Floats  # less the price of the free slots
    free_slots: Floats
    in_doubt: Floats  # the slots that are free in part


@compiled
def step_prices(
    rows: Rows,
    slots: Ints,
    prices: Prices,
    mixture: Mixture,
    step: float,
    momentum: float,
    tally: Tally,
) -> None:
    """Tally what the relays earn in those slots, and move each price by its row's unmet share.

    Parts are not sorted, but shared between the two prices on the scale that they lie between.
    That is quicker, and smooths the subgradient.
    """
    relays, points = mixture.level.shape
    layers = len(rows.weight) // relays
    mass = np.zeros((len(rows.weight), len(prices.scale)))
    taken = np.zeros((len(rows.weight), len(prices.scale)))
    loads = np.empty(points + 1)
    earned = np.empty(points + 1)
    chance = np.empty(points + 1)
    last = np.empty((layers, points + 1), np.int64)
    share = np.empty((layers, points + 1))
    for slot in slots:
        low, high = _spread(rows, slot, prices.position, mass)
        for relay in range(relays):
            loads[points] = rows.most[slot, relay]
            earned[points] = 0.0
            for point in range(points):
                loads[point] = min(mixture.level[relay, point], loads[points])
                earned[point] = 0.0
            for layer in range(layers):
                knapsack = layer * relays + relay
                weight = rows.weight[knapsack]
                place = high
                filled = value = 0.0
                for point in range(points + 1):
                    room = weight * loads[point]
                    while place > low and filled + mass[knapsack, place] <= room:
                        filled += mass[knapsack, place]
                        value += mass[knapsack, place] * prices.scale[place]
                        place -= 1
                    rest = min(room - filled, mass[knapsack, place])
                    earned[point] += value + rest * prices.scale[place]
                    last[layer, point] = place
                    share[layer, point] = rest / (mass[knapsack, place] + 1e-300)
            _choose_free(mixture, relay, earned, chance, tally)
            for layer in range(layers):
                knapsack = layer * relays + relay
                beyond = 1.0
                point = 0
                for place in range(high, low - 1, -1):
                    partly = 0.0
                    while point <= points and last[layer, point] == place:
                        partly += chance[point] * share[layer, point]
                        beyond -= chance[point]
                        point += 1
                    taken[knapsack, place] = beyond + partly
                    mass[knapsack, place] = 0.0
        _move(rows, slot, taken, step, momentum, prices)


@compiled_part
def _spread(rows: Rows, slot: int, position: Floats, mass: Floats) -> tuple[int, int]:
    """Add the slot's parts to `mass[knapsack, place]`, and give the range of places."""
    low = mass.shape[1] - 1
    high = 0
    for row in range(rows.first_row[slot], rows.first_row[slot + 1]):
        place = np.uint32(position[row])
        above = place + np.uint32(1)
        upper = position[row] - place
        low = min(low, int(position[row]))
        high = max(high, int(position[row]) + 1)
        for part in range(rows.first_part[row], rows.first_part[row + 1]):
            mass[rows.knapsack[part], place] += rows.size[part] * (1 - upper)
            mass[rows.knapsack[part], above] += rows.size[part] * upper
    return min(low, high), high


@compiled_part
def _choose_free(
    mixture: Mixture, relay: int, earned: Floats, chance: Floats, tally: Tally
) -> None:
    """Fill in the `chance` of each level's knapsack in this slot, and last of a free slot's."""
    points = len(earned) - 1
    width = mixture.width[relay]
    is_free = 0.0
    for point in range(points):
        gain = (earned[points] - earned[point] - mixture.slot_price[relay, point]) / width
        free = min(max(gain + 0.5, 0.0), 1.0)
        tally.earned[relay, point] += earned[point] + free * width * (gain + (1 - free) / 2)
        tally.free_slots[relay, point] += free
        tally.in_doubt[relay, point] += abs(gain) < 0.5
        chance[point] = mixture.chance[relay, point] * (1 - free)
        is_free += mixture.chance[relay, point] * free
    chance[points] = is_free


@compiled_part
def _move(
    rows: Rows, slot: int, taken: Floats, step: float, momentum: float, prices: Prices
) -> None:
    highest = len(prices.scale) - 1.001
    is_priced = False
    for row in range(rows.first_row[slot], rows.first_row[slot + 1]):
        before = prices.position[row]
        place = np.uint32(before)
        above = place + np.uint32(1)
        lower = upper = 0.0
        for part in range(rows.first_part[row], rows.first_part[row + 1]):
            lower += rows.size[part] * taken[rows.knapsack[part], place]
            upper += rows.size[part] * taken[rows.knapsack[part], above]
        unmet = 1 - (lower + (before - place) * (upper - lower)) / rows.demand[row]
        after = before + momentum * prices.velocity[row] + step * max(unmet, -1.0)
        after = min(max(after, 0.0), highest)
        prices.position[row] = after
        prices.velocity[row] = after - before
        is_priced |= after > 0
    prices.is_priced[slot] = is_priced


@compiled
def add_earnings(
    slot: Ints, size: Floats, price: Floats, rooms: Floats, earned: Floats, slope: Floats
) -> None:
    """Add one knapsack's exact earnings, and their slopes, to `[slot, point]` of both arrays.

    The parts are in order of slot and falling price, and `rooms[slot]` rises.
    """
    part = 0
    while part < len(slot):
        at = slot[part]
        filled = value = 0.0
        for point in range(rooms.shape[1]):
            room = rooms[at, point]
            while part < len(slot) and slot[part] == at and filled + size[part] <= room:
                filled += size[part]
                value += size[part] * price[part]
                part += 1
            marginal = price[part] if part < len(slot) and slot[part] == at else 0.0
            earned[at, point] += value + marginal * (room - filled)
            slope[at, point] += marginal
        while part < len(slot) and slot[part] == at:
            part += 1
