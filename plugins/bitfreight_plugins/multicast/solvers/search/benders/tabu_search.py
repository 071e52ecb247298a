"""A tabu search for the master problem, which is a multiple-choice multidimensional knapsack.

Each transfer has one option: a finishing slot, or rejection. A move changes one transfer's option,
and that transfer is then tabu for a few moves. The move taken has the highest

    profit_weight * profit - norm(max(load + margin - limit, 0))

over the knapsacks. The weight rises while the profit is too low and falls otherwise, which is
strategic oscillation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner, compiled_sum

Weights = NDArray[np.float32]

_LEAST_PROFIT_WEIGHT = 1e-2
_MOST_PROFIT_WEIGHT = 1e3


class TabuSettings(NamedTuple):
    """The part of `SearchParameters` that the compiled search needs."""

    steps: int
    tenure: int
    noise: float
    oscillation: float


class Knapsacks(NamedTuple):
    """The options of transfer r start at first[r]. Profits and weights are about 1 in size."""

    first: Ints
    profit: Floats
    weight: Weights  # indexed [option, knapsack]
    limit: Weights
    activity: Floats  # by knapsack: how often the search has lately broken it


@compiled
def tabu_search(
    knapsacks: Knapsacks,
    used: int,
    choice: Ints,
    wanted: float,
    margin: float,
    settings: TabuSettings,
    rng_state: Ints,
) -> bool:
    """Look for a choice that keeps to the knapsacks and earns more than `wanted`.

    Of those that it meets, it takes the one that leaves most of `margin` free in each. A choice
    that only just keeps to the known knapsacks nearly always breaks an unknown one.

    Args:
        knapsacks: The options and the constraints.
        used: How many of the constraints are filled in.
        choice: Each transfer's option. It is the start, and receives the answer.
        wanted: The profit to beat.
        margin: The slack to aim for in each constraint.
        settings: The tuning values.
        rng_state: From `new_rng_state`.

    Returns:
        Whether it found one.
    """
    current = choice.copy()
    over = np.float32(margin) - knapsacks.limit[:used]
    for option in current:
        over += knapsacks.weight[option, :used]
    tabu_until = np.zeros(len(current), np.int64)
    without = np.empty(used, np.float32)
    profit = knapsacks.profit[current].sum()
    profit_weight = 1.0
    least = np.inf
    for step in range(settings.steps):
        # The weight of profit swings, so that the search keeps crossing `wanted`.
        if profit <= wanted:
            profit_weight = min(profit_weight * settings.oscillation, _MOST_PROFIT_WEIGHT)
        else:
            profit_weight = max(profit_weight / settings.oscillation, _LEAST_PROFIT_WEIGHT)
        best = -1
        moved = -1
        best_score = -np.inf
        for transfer in range(len(current)):
            if knapsacks.first[transfer + 1] - knapsacks.first[transfer] < 2:
                continue
            old = current[transfer]
            for knapsack in range(used):
                without[knapsack] = over[knapsack] - knapsacks.weight[old, knapsack]
            for option in range(knapsacks.first[transfer], knapsacks.first[transfer + 1]):
                if option == old:
                    continue
                earned = profit + knapsacks.profit[option] - knapsacks.profit[old]
                excess = np.sqrt(_squared_excess(without, knapsacks.weight[option]))
                if (
                    excess < least
                    and earned > wanted
                    and _keeps_to(without, knapsacks.weight[option], margin)
                ):
                    least = excess
                    for other in range(len(current)):
                        choice[other] = option if other == transfer else current[other]
                score = profit_weight * earned - excess + settings.noise * draw(rng_state)
                if score > best_score and step >= tabu_until[transfer]:
                    best = option
                    moved = transfer
                    best_score = score
        if best >= 0:
            old = current[moved]
            current[moved] = best
            for knapsack in range(used):
                over[knapsack] += knapsacks.weight[best, knapsack] - knapsacks.weight[old, knapsack]
                knapsacks.activity[knapsack] += over[knapsack] > margin
            profit += knapsacks.profit[best] - knapsacks.profit[old]
            tabu_until[moved] = step + 2 + draw_below(rng_state, settings.tenure)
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
