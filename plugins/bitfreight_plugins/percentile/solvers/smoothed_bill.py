"""The smoothed bill, which the searches of cdn and of the trees minimise in place of the true one.

A percentile depends on one sample, so almost no move changes it. Instead, each payer gets a level
L, and a load may exceed that at a quadratic penalty in any slot that is not free:

    price * L + weight * sum(max(load[t] - L, 0) ** 2 for t in paid slots)

The best L is where the excesses sum to price / (2 * weight). As the weight grows, they vanish, and
the sum becomes the bill. The limit on each meter's free slots is relaxed with a Lagrange
multiplier, which leaves the slots independent. See docs/methods/percentile.md.
"""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled_in_place

_MOST_NEWTON_STEPS = 50


@compiled_in_place
def fit_levels(load: Floats, is_free: Bools, excess: Floats, level: Floats) -> None:
    """Move each level to its optimum, where its meters exceed it by `excess` over all paid slots.

    That sum is convex and piecewise linear in the level, so Newton's method ends after a few steps
    from anywhere.

    Args:
        load: `[slot, meter]`. Meter m belongs to payer `m % len(level)`.
        is_free: `[slot, meter]`.
        excess: `[payer]`, which is price / (2 * weight).
        level: `[payer]`, a first guess, which is overwritten. It may come out negative.
    """
    payers = len(level)
    for payer in range(payers):
        for _ in range(_MOST_NEWTON_STEPS):
            total = 0.0
            above = 0
            highest = 0.0
            for meter in range(payer, load.shape[1], payers):
                for slot in range(len(load)):
                    if not is_free[slot, meter]:
                        value = load[slot, meter]
                        highest = max(highest, value)
                        if value > level[payer]:
                            total += value
                            above += 1
            fitted = (total - excess[payer]) / above if above else highest - excess[payer]
            is_settled = abs(fitted - level[payer]) <= 1e-9 * abs(fitted)
            level[payer] = fitted
            if is_settled:
                break


def multiplier_direction(spare: Ints, wanted: float) -> Floats:
    """A subgradient, from -1 to 1, for the logarithm of each meter's multiplier.

    It aims to keep some free slots unused, so that there are always some to trade.

    Args:
        spare: `[meter]`, the free slots that are not in use.
        wanted: How many should be.
    """
    return np.clip(1 - spare / wanted, -1, 1)


def warm_up() -> None:
    fit_levels(np.ones((1, 1)), np.zeros((1, 1), bool), np.ones(1), np.ones(1))
