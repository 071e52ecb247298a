"""A tabu search for when each transfer ends, if at all, under knapsack constraints."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner, compiled_sum

Weights = NDArray[np.float32]

_STEPS = 500
_TENURE = 6
_NOISE = 0.02
_SWING = 1.05


class Menu(NamedTuple):
    """The options of transfer r start at first[r]. Profits and weights are about 1 in size."""

    first: Ints
    profit: Floats
    weight: Weights  # indexed [option, knapsack]
    limit: Weights
    times_broken: Floats  # by knapsack


@compiled
def find_choice(
    menu: Menu, used: int, choice: Ints, wanted: float, margin: float, rng_state: Ints
) -> bool:
    """Set `choice` to one that keeps to the first `used` knapsacks and earns more than `wanted`.

    Of those that it meets, it takes the one that leaves most of `margin` free in each. A choice
    that only just keeps to the known knapsacks nearly always breaks an unknown one.
    """
    now, over = choice.copy(), np.float32(margin) - menu.limit[:used]
    for option in now:
        over += menu.weight[option, :used]
    frozen_until, without = np.zeros(len(now), np.int64), np.empty(used, np.float32)
    profit, lure, least = menu.profit[now].sum(), 1.0, np.inf
    for step in range(_STEPS):
        # The weight of profit swings, so that the search keeps crossing `wanted`.
        lure = min(max(lure * _SWING if profit <= wanted else lure / _SWING, 1e-2), 1e3)
        best, mover, best_score = -1, -1, -np.inf
        for transfer in range(len(now)):
            if menu.first[transfer + 1] - menu.first[transfer] < 2:
                continue
            old = now[transfer]
            for knapsack in range(used):
                without[knapsack] = over[knapsack] - menu.weight[old, knapsack]
            for option in range(menu.first[transfer], menu.first[transfer + 1]):
                if option == old:
                    continue
                earned = profit + menu.profit[option] - menu.profit[old]
                excess = np.sqrt(_squared_excess(without, menu.weight[option]))
                if (
                    excess < least
                    and earned > wanted
                    and _keeps_to(without, menu.weight[option], margin)
                ):
                    least = excess
                    for other in range(len(now)):
                        choice[other] = option if other == transfer else now[other]
                score = lure * earned - excess + _NOISE * draw(rng_state)
                if score > best_score and step >= frozen_until[transfer]:
                    best, mover, best_score = option, transfer, score
        if best >= 0:
            old, now[mover] = now[mover], best
            for knapsack in range(used):
                over[knapsack] += menu.weight[best, knapsack] - menu.weight[old, knapsack]
                menu.times_broken[knapsack] += over[knapsack] > margin
            profit += menu.profit[best] - menu.profit[old]
            frozen_until[mover] = step + 2 + draw_below(rng_state, _TENURE)
    return least < np.inf


@compiled_sum
def _squared_excess(over: Weights, weight: Weights) -> np.float32:
    total = np.float32(0)
    for knapsack in range(len(over)):
        total += max(over[knapsack] + weight[knapsack], np.float32(0)) ** 2
    return total


@compiled_inner
def _keeps_to(over: Weights, weight: Weights, margin: float) -> bool:
    knapsack = 0
    while knapsack < len(over) and over[knapsack] + weight[knapsack] <= margin + 1e-5:
        knapsack += 1
    return knapsack == len(over)
