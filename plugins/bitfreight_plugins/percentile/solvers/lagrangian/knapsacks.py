"""What a meter can earn in one slot, as a function of its load: a fractional knapsack.

The meter is paid `pay[leg]` for each Mb/s of the customer's that it takes on that leg. It may take
any part of each customer, and split that between the customer's legs.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Legs, Traffic
from bitfreight_plugins.runtime.compiled import compiled_part

# Up to this many pieces, comparing all pairs is quicker than sorting, since it has no branches.
_FEW_PIECES = 1500


class Curves(NamedTuple):
    """Concave, piecewise linear earnings, `[curve, piece]`. A piece moves a customer to a leg."""

    load: Floats
    earned: Floats
    slope: Floats
    leg: Ints
    left: Ints  # the leg that the customer leaves, or -1
    order: Ints  # of the pieces, steepest first
    share: Floats  # room for one meter's legs


def new_curves(count: int, legs: Legs) -> Curves:
    pieces = int(np.diff(legs.first).max())
    floats = (np.zeros((count, pieces)) for _ in range(3))
    ints = (np.zeros((count, pieces), np.int64) for _ in range(3))
    return Curves._make((*floats, *ints, np.zeros(pieces)))


@compiled_part
def trace(
    traffic: Traffic, legs: Legs, pay: Floats, slot: int, meter: int, curves: Curves, row: int
) -> int:
    """Fill a row of `curves` with the upper hull of each customer's legs, and count the pieces."""
    load, earned, slopes, to_leg, left, order, shares = curves
    period = traffic.period[slot]
    first = legs.first[meter]
    last = legs.first[meter + 1]
    for leg in range(first, last):
        share = 1.0
        below = legs.entry[leg]
        while below != meter:
            share *= traffic.miss_rate[slot, below]
            below = legs.parent[below]
        shares[leg - first] = share if traffic.is_up[period, legs.route[leg]] else np.inf
    count = 0
    start = first
    while start < last:
        end = start + 1
        while end < last and legs.customer[end] == legs.customer[start]:
            end += 1
        demand = traffic.demand[slot, legs.customer[start]]
        at = -1
        at_share = 0.0
        at_pay = 0.0
        for _ in range(end - start if demand > 0 else 0):
            best = -1
            best_slope = 0.0
            for leg in range(start, end):
                # Infinite for more pay at no more load, and never above 0 for a leg that is down.
                slope = (pay[leg] - at_pay) / max(shares[leg - first] - at_share, 0.0)
                best = leg if slope > best_slope else best
                best_slope = slope if slope > best_slope else best_slope
            if best < 0:
                break
            share = max(shares[best - first], at_share)
            load[row, count] = demand * (share - at_share)
            earned[row, count] = demand * (pay[best] - at_pay)
            slopes[row, count] = best_slope
            to_leg[row, count] = best
            left[row, count] = at
            count += 1
            at = best
            at_share = share
            at_pay = pay[best]
        start = end
    _sort(slopes[row], count, order[row])
    return count


@compiled_part
def _sort(slopes: Floats, count: int, order: Ints) -> None:
    if count <= _FEW_PIECES:
        for piece in range(count):
            order[piece] = -1
        for piece in range(count):
            place = 0
            for other in range(count):
                place += slopes[other] > slopes[piece]
            while order[place] >= 0:  # a tie
                place += 1
            order[place] = piece
        return
    # Shell's sort, which needs no memory.
    for piece in range(count):
        order[piece] = piece
    gap = count
    while gap > 1:
        gap = gap // 3 + 1
        for place in range(gap, count):
            piece = order[place]
            while place >= gap and slopes[order[place - gap]] < slopes[piece]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = piece


@compiled_part
def read(
    curves: Curves, row: int, count: int, most: float, loads: Floats, values: Floats, slopes: Floats
) -> None:
    """A curve's values and slopes at rising `loads`. It is flat from `most` on."""
    place = 0
    load = 0.0
    earned = 0.0
    for point in range(len(loads)):
        wanted = min(loads[point], most)
        slope = 0.0
        while place < count:
            piece = curves.order[row, place]
            if load + curves.load[row, piece] > wanted:
                slope = curves.slope[row, piece]
                break
            load += curves.load[row, piece]
            earned += curves.earned[row, piece]
            place += 1
        values[point] = earned + slope * (wanted - load)
        slopes[point] = slope if wanted < most else 0.0


@compiled_part
def take(
    curves: Curves, row: int, count: int, most: float, loads: Floats, weight: Floats, taken: Floats
) -> None:
    """Add to `taken`, by leg, the mean of the knapsacks of rising sizes `loads`."""
    point = 0
    beyond = 1.0  # the weight of the knapsacks that are not yet full
    load = 0.0
    for place in range(count):
        piece = curves.order[row, place]
        size = curves.load[row, piece]
        filled = 0.0
        while point < len(loads) and min(loads[point], most) < load + size:
            filled += weight[point] * (min(loads[point], most) - load)
            beyond -= weight[point]
            point += 1
        part = beyond + filled / size if filled > 0 else beyond
        taken[curves.leg[row, piece]] += part
        if curves.left[row, piece] >= 0:
            taken[curves.left[row, piece]] -= part
        load += size
        if point == len(loads):
            break
