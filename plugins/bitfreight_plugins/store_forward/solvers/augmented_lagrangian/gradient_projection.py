"""Minimise the augmented Lagrangian over known paths, one demand or store at a time.

With multiplier `y` and penalty `rho`, a row charges each GB the toll `max(0, pressure)`, where

    pressure = y + rho * (load - capacity * z)

and `z` is 1 for a row that belongs to no store. A sweep moves each demand's volume to its cheapest
path until the two cost the same, as gradient projection does in traffic assignment. It then sets
each store's `z` so that its tolls just pay its fee. The tolls are the next multipliers,
up to a ceiling.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place, compiled_part
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.network import Indices

_NEWTON_STEPS = 20


class Choices(NamedTuple):
    """The paths of the demands that have several, with the rows that not all of them share."""

    first_path: Ints  # by demand
    first_row: Ints  # by path, as are the next two
    price: Floats
    volume: Floats
    row: Indices


class Penalties(NamedTuple):
    """By row, of those in play."""

    capacity: Floats
    rho: Floats
    multiplier: Floats
    ceiling: Floats  # which the multiplier does not pass
    pressure: Floats
    mean_toll: Floats


class Openings(NamedTuple):
    """The undecided stores, whose `level` is their `z`, and the limits on the sum of those."""

    fee: Floats
    level: Floats
    first_row: Ints
    last_row: Ints
    fewest: float
    most: float
    rho: float
    multiplier: Floats  # one number: above 0 for too many, and below for too few


@compiled
def distinct_rows(
    first_path: Ints, path_start: Ints, path_length: Ints, row: Ints, rows: int
) -> tuple[Ints, Indices]:
    """The `first_row` and `row` of `Choices`, from all rows of each path. Row 0 is left out."""
    users = np.zeros(rows, np.int64)
    first_row = np.zeros(len(path_start) + 1, np.int64)
    kept = np.empty(len(row), np.uint32)
    end = 0
    for demand in range(len(first_path) - 1):
        paths = range(first_path[demand], first_path[demand + 1])
        for path in paths:
            for place in range(path_start[path], path_start[path] + path_length[path]):
                users[row[place]] += 1
        for path in paths:
            for place in range(path_start[path], path_start[path] + path_length[path]):
                if row[place] and users[row[place]] < len(paths):
                    kept[end] = row[place]
                    end += 1
            first_row[path + 1] = end
        for path in paths:
            for place in range(path_start[path], path_start[path] + path_length[path]):
                users[row[place]] = 0
    return first_row, kept[:end]


@compiled_in_place
def descend(
    choices: Choices,
    penalties: Penalties,
    openings: Openings,
    is_on: Bools,
    updates: int,
    sweeps: int,
) -> None:
    """Update the multipliers that often, each time after that many sweeps.

    `is_on` is scratch space of shape `(2, rows)`, all false.
    """
    total = 0.0
    for _ in range(updates):
        for _ in range(sweeps):
            for demand in range(len(choices.first_path) - 1):
                _equilibrate(choices, penalties, demand, is_on)
            total = 0.0
            for store in range(len(openings.fee)):
                total += openings.level[store]
            for store in range(len(openings.fee)):
                total += _open(openings, penalties, store, _count_toll(openings, total))
        openings.multiplier[0] = _count_toll(openings, total)
        for row in range(len(penalties.rho)):
            toll = max(0.0, penalties.pressure[row])
            multiplier = min(toll, penalties.ceiling[row])
            penalties.pressure[row] += multiplier - penalties.multiplier[row]
            penalties.multiplier[row] = multiplier
            penalties.mean_toll[row] += toll / updates


@compiled_part
def _equilibrate(choices: Choices, penalties: Penalties, demand: int, is_on: Bools) -> None:
    best = -1
    lowest = np.inf
    dearest_used = 0.0
    for path in range(choices.first_path[demand], choices.first_path[demand + 1]):
        cost = choices.price[path]
        for place in range(choices.first_row[path], choices.first_row[path + 1]):
            cost += max(0.0, penalties.pressure[choices.row[np.uint64(place)]])
        if choices.volume[path] > 0:
            dearest_used = max(dearest_used, cost)
        if cost < lowest:
            best = path
            lowest = cost
    if dearest_used <= lowest:
        return
    for place in range(choices.first_row[best], choices.first_row[best + 1]):
        is_on[0, choices.row[place]] = True
    for path in range(choices.first_path[demand], choices.first_path[demand + 1]):
        if path != best and choices.volume[path] > 0:
            _shift(choices, penalties, path, best, is_on)
    for place in range(choices.first_row[best], choices.first_row[best + 1]):
        is_on[0, choices.row[place]] = False


@compiled_part
def _shift(choices: Choices, penalties: Penalties, path: int, best: int, is_on: Bools) -> None:
    """Newton's method on the difference of the two costs, taken as convex in the amount moved."""
    pressure = penalties.pressure
    rho = penalties.rho
    saving = choices.price[path] - choices.price[best]
    relief = 0.0
    for place in range(choices.first_row[path], choices.first_row[path + 1]):
        row = choices.row[np.uint64(place)]
        is_on[1, row] = True
        is_tolled = (pressure[row] > 0) & (not is_on[0, row])
        saving += pressure[row] * is_tolled
        relief += rho[row] * is_tolled
    amount = choices.volume[path] if saving > 0 else 0.0
    for _ in range(_NEWTON_STEPS if amount else 0):
        excess = relief * amount - saving
        slope = relief
        for place in range(choices.first_row[best], choices.first_row[best + 1]):
            row = choices.row[np.uint64(place)]
            toll = pressure[row] + rho[row] * amount
            is_tolled = (toll > 0) & (not is_on[1, row])
            excess += toll * is_tolled
            slope += rho[row] * is_tolled
        if excess <= 1e-14 * abs(saving):
            break
        amount = max(0.0, amount - excess / slope) if slope else 0.0
        if amount == 0 or excess <= 1e-3 * slope * amount:
            break
    choices.volume[path] -= amount
    choices.volume[best] += amount
    for place in range(choices.first_row[best], choices.first_row[best + 1]):
        row = choices.row[np.uint64(place)]
        pressure[row] += rho[row] * amount * (not is_on[1, row])
    for place in range(choices.first_row[path], choices.first_row[path + 1]):
        row = choices.row[np.uint64(place)]
        pressure[row] -= rho[row] * amount * (not is_on[0, row])
        is_on[1, row] = False


@compiled_part
def _open(openings: Openings, penalties: Penalties, store: int, count_toll: float) -> float:
    """Newton's method on the store's fee less its tolls, which is concave. Gives the change."""
    level = openings.level[store]
    change = 0.0
    for _ in range(_NEWTON_STEPS):
        excess = openings.fee[store] + count_toll + openings.rho * change
        slope = openings.rho
        for signed in range(openings.first_row[store], openings.last_row[store]):
            row = np.uint64(signed)
            rate = penalties.rho[row] * penalties.capacity[row]
            toll = penalties.pressure[row] - rate * change
            weight = penalties.capacity[row] * (toll > 0)
            excess -= weight * toll
            slope += weight * rate
        before = change
        change = min(max(change - excess / slope if slope else -level, -level), 1 - level)
        if abs(change - before) <= 1e-2 * abs(change):
            break
    if change:
        openings.level[store] = level + change
        for signed in range(openings.first_row[store], openings.last_row[store]):
            row = np.uint64(signed)
            penalties.pressure[row] -= penalties.rho[row] * penalties.capacity[row] * change
    return change


@compiled_part
def _count_toll(openings: Openings, total: float) -> float:
    too_many = openings.multiplier[0] + openings.rho * (total - openings.most)
    too_few = openings.multiplier[0] + openings.rho * (total - openings.fewest)
    return max(0.0, too_many) + min(0.0, too_few)
