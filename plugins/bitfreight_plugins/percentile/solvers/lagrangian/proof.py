"""The bound that some prices prove, on the true slots and for all levels."""

from collections.abc import Generator

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import ROUNDING
from bitfreight_plugins.percentile.solvers.lagrangian.knapsacks import new_curves
from bitfreight_plugins.percentile.solvers.lagrangian.meters import earnings
from bitfreight_plugins.percentile.solvers.lagrangian.prices import Prices
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Groups, Legs, Traffic

_INTERVALS = 32
_NEGLIGIBLE = 2e-3  # a class of less weight offers nothing, which saves its slots' time
_LEGS_A_STEP = 500_000  # times slots


def levels_between(lowest: Floats, highest: Floats, points: Floats) -> Floats:
    """`[meter, point]` for points from 0 to 1. They lie closer at the low end, as levels do."""
    return lowest[:, None] + (highest - lowest)[:, None] * points**1.5


def prove(
    traffic: Traffic,
    legs: Legs,
    groups: Groups,
    board: Board,
    highest: Floats,
    classes: list[Ints],
    prices: Prices,
) -> Generator[None, None, float]:
    """What the customers offer, less the most profit that the meters can make from it.

    It holds for the plans with no level above `highest`.
    """
    priced = np.flatnonzero(prices.weights > _NEGLIGIBLE)
    slots = np.concatenate([np.zeros(0, np.int64), *(classes[one] for one in priced)])
    class_of = np.repeat(priced, [len(classes[one]) for one in priced])
    offered = float(sum(traffic.demand[classes[k]].sum(axis=0) @ prices.offer[k] for k in priced))
    offered += float(prices.of_groups @ groups.least)
    rebate = prices.of_groups @ groups.members
    edges = levels_between(board.commit, highest, np.linspace(0, 1, _INTERVALS + 1))
    curves = new_curves(1, legs)
    values, slopes = np.zeros((2, len(slots), _INTERVALS + 1))
    bound = offered * (1 - ROUNDING)
    for meter, own in enumerate(edges):
        loads = np.append((own[:-1] + own[1:]) / 2, np.inf)
        at_once = 1 + _LEGS_A_STEP // int(1 + legs.first[meter + 1] - legs.first[meter])
        for start in range(0, len(slots), at_once):
            part = slice(start, start + at_once)
            earnings(
                *(traffic, legs, prices.pay, slots[part], class_of[part], meter, loads, curves),
                *(values[part], slopes[part]),
            )
            yield
        bound -= most_profit(values, slopes, own, board, meter, rebate[meter])
    return bound


def most_profit(
    values: Floats, slopes: Floats, edges: Floats, board: Board, meter: int, rebate: float = 0.0
) -> float:
    """No less than a meter's profit at any level from the first of the `edges` to the last.

    Args:
        values: `[slot, load]`, its concave earnings midway between the edges, and last at its most.
        slopes: Of the earnings, at the same loads.
        edges: Rising levels.
        board: The terms.
        meter: Whose they are.
        rebate: On the price of its level.
    """
    middles = (edges[:-1] + edges[1:]) / 2
    profit = -np.inf
    # Under its tangents, a meter's profit is convex within an interval, so an end is its best.
    for ends in (edges[:-1], edges[1:]):
        rise = slopes[:, :-1] * (ends - middles)
        earned = _with_free_slots(values[:, :-1] + rise, values[:, -1], board.free_slots)
        earned += rebate * ends
        size = values[:, -1].sum() + abs(rise).sum(axis=0) + rebate * ends
        paid = board.price[meter] * ends * (1 - ROUNDING)
        profit = np.maximum(profit, (earned + ROUNDING * size - paid).max())
    return float(profit)


def _with_free_slots(paid: Floats, free: Floats, free_slots: int) -> Floats:
    """The most earnings at each level, from those of paid slots `[slot, level]` and free ones."""
    gains = np.maximum(free - np.ascontiguousarray(paid.T), 0)
    spare = len(free) - free_slots
    if spare > 0:
        gains.partition(spare - 1, axis=1)
        gains = gains[:, spare:]
    return np.asarray(paid.sum(axis=0) + gains.sum(axis=1))
