"""A meter's own problem: the level and the free slots at which it makes the most profit."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.lagrangian.knapsacks import Curves, read, take, trace
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Legs, Traffic
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_sum

_NEGLIGIBLE = 6.0  # in temperatures below the best level's profit
_MOST_HALVINGS = 16


class Work(NamedTuple):
    """Room for `respond`. A point is one of a meter's levels."""

    gains: Floats  # [point, class]: of a free slot
    free: Floats  # [point, class]: the share of the slots that are free
    counts: Ints  # [class]: of its curve's pieces
    mixed: Ints  # the points whose profit is near the best
    values: Floats  # [point], as are the next two
    slopes: Floats
    profit: Floats
    chance: Floats  # of each mixed point, as are the next two
    loads: Floats
    weight: Floats


def new_work(classes: int, levels: int) -> Work:
    by_class = (np.zeros((levels, classes)) for _ in range(2))
    ints = (np.zeros(size, np.int64) for size in (classes, levels))
    return Work._make((*by_class, *ints, *(np.zeros(levels + 1) for _ in range(6))))


@compiled_in_place
def earnings(
    traffic: Traffic,
    legs: Legs,
    pay: Floats,
    slots: Ints,
    classes: Ints,
    meter: int,
    loads: Floats,
    curves: Curves,
    values: Floats,
    slopes: Floats,
) -> None:
    """Fill `values` and `slopes`, `[slot, load]`, for these slots at the pay of their classes."""
    for row in range(len(slots)):
        slot = slots[row]
        count = trace(traffic, legs, pay[classes[row]], slot, meter, curves, 0)
        read(curves, 0, count, traffic.most[slot, meter], loads, values[row], slopes[row])


@compiled_in_place
def respond(
    classes: Traffic,
    sizes: Floats,
    legs: Legs,
    pay: Floats,
    levels: Floats,
    price: Floats,
    free_slots: int,
    temperature: float,
    blur: float,
    curves: Curves,
    work: Work,
    taken: Floats,
    chosen: Floats,
) -> float:
    """Let each meter choose, softly, and return about the sum of their profits.

    Args:
        classes: The mean traffic of each class of slots.
        sizes: The slots in each class.
        legs: The legs of all meters.
        pay: `[class, leg]`.
        levels: `[meter, point]`, the rising levels to choose from, and then infinity.
        price: Of each meter's level.
        free_slots: How many each meter has.
        temperature: Levels are mixed whose profits are within about this of the best.
        blur: Free slots are shared out between classes whose gains differ by less than this share.
        curves: Room for one for each class.
        work: Room for these classes and levels.
        taken: `[class, leg]`. It is filled with the share of the customer that the meter takes.
        chosen: It is filled with each meter's mean level.
    """
    rows = len(sizes)
    top = levels.shape[1] - 1
    gains, free, counts, mixed, values, slopes, profit, chance, loads, weight = work
    taken.fill(0.0)
    total = 0.0
    for meter in range(len(price)):
        own = levels[meter]
        profit.fill(0.0)
        for row in range(rows):
            counts[row] = trace(classes, legs, pay[row], row, meter, curves, row)
            read(curves, row, counts[row], classes.most[row, meter], own, values, slopes)
            for point in range(top):
                gains[point, row] = values[top] - values[point]
                profit[point] += sizes[row] * values[point]
        best = -np.inf
        for point in range(top):
            profit[point] += _spend(gains[point], sizes, free_slots, blur, free[point])
            profit[point] -= price[meter] * own[point]
            best = max(best, profit[point])
        total += best
        count = 0
        chances = 0.0
        level = 0.0
        for point in range(top):
            if best - profit[point] <= _NEGLIGIBLE * temperature:
                mixed[count] = point
                loads[count] = own[point]
                chance[count] = np.exp((profit[point] - best) / temperature)
                chances += chance[count]
                level += chance[count] * own[point]
                count += 1
        chosen[meter] = level / chances
        loads[count] = np.inf
        for row in range(rows):
            weight[count] = 1.0
            for place in range(count):
                weight[place] = chance[place] / chances * (1 - free[mixed[place], row])
                weight[count] -= weight[place]
            most = classes.most[row, meter]
            take(curves, row, counts[row], most, loads[: count + 1], weight, taken[row])
    return total


@compiled_sum
def _spend(gains: Floats, sizes: Floats, free_slots: int, blur: float, free: Floats) -> float:
    """Share out the free slots where they gain the most, and return the gain.

    A class's share rises from 0 to 1 as its gain passes a threshold, which bisection finds.
    """
    low = 0.0
    high = 0.0
    for row in range(len(gains)):
        high = max(high, gains[row])
    spent = 0.0
    for _ in range(_MOST_HALVINGS):
        threshold = (low + high) / 2
        steepness = 1 / max(blur * threshold, 1e-200)
        spent = 0.0
        for row in range(len(gains)):
            free[row] = min(max((gains[row] - threshold) * steepness, 0.0), 1.0)
            spent += sizes[row] * free[row]
        if abs(spent - free_slots) <= 0.03 * free_slots:
            break
        if spent > free_slots:
            low = threshold
        else:
            high = threshold
    scale = free_slots / spent if spent > 0.9 * free_slots else 1.0
    gained = 0.0
    for row in range(len(gains)):
        free[row] = min(free[row] * scale, 1.0)
        gained += sizes[row] * free[row] * gains[row]
    return gained
