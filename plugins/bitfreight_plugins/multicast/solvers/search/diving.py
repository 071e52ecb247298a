"""A diving heuristic: fix the largest fractional finishing variables to 1, solve again, and repeat.

A fixed variable that the relaxation cannot bring to 1 is freed, and its transfer may then only end
later or be rejected. The ranking has some chance in it, so that each dive is different.
"""

import itertools

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.multicast.solvers.search.column_generation.relaxation import Relaxation
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.budget import Budget


def dive(
    relaxation: Relaxation,
    pairs: TransferSlots,
    may_end: Bools,
    parameters: SearchParameters,
    budget: Budget,
) -> Bools:
    """Choose a finishing slot for some of the transfers.

    Args:
        relaxation: It is solved again after each step.
        pairs: The relaxation's transfer-slot pairs.
        may_end: By pair, the finishing slots to choose from.
        parameters: The tuning values.
        budget: Where its time is short, more variables are fixed in a step.

    Returns:
        By pair, whether the transfer ends in that slot.
    """
    left_at_start = budget.time_left
    usual_share = budget.rng.uniform(*parameters.fixed_share)
    may_end = may_end.copy()
    is_fixed = np.zeros(len(may_end), bool)
    for step in itertools.count(1):
        relaxation.allow(may_end, is_fixed)
        relaxation.resolve(budget)
        if relaxation.finishes[is_fixed].min(initial=1) < parameters.nearly_one:
            relaxation.resolve(budget)  # giving up on a transfer is worth a second look
        finishes = relaxation.finishes
        is_used = is_fixed | (finishes > parameters.nearly_zero)
        fractional = np.flatnonzero((finishes < parameters.nearly_one) & is_used)
        if not len(fractional) or budget.should_stop:
            break
        share = usual_share
        if not budget.iterations:
            spent = left_at_start - budget.time_left
            allowed = parameters.dive_time_share * left_at_start - spent
            each = spent / step
            share = max(share, each / max(allowed, parameters.least_dive_steps * each))
        batch = 1 + int(share * len(fractional))
        broken = fractional[is_fixed[fractional]]
        for pair in broken[np.argsort(finishes[broken])[: 1 + batch // 2]].tolist():
            own = _same_transfer(pairs, pair)
            may_end[own] = (pairs.profit[own] > 0) & (pairs.slot[own] > pairs.slot[pair])
            is_fixed[pair] = False
        if not len(broken):
            noise = budget.rng.uniform(1, parameters.dive_noise, len(fractional))
            largest = fractional[np.argsort(-finishes[fractional] * noise)[:batch]]
            for pair in largest[::-1].tolist():
                own = _same_transfer(pairs, pair)
                may_end[own] = is_fixed[own] = False
                may_end[pair] = is_fixed[pair] = True
    return finishes >= parameters.nearly_one


def _same_transfer(pairs: TransferSlots, pair: int) -> slice:
    transfer = pairs.transfer[pair]
    return slice(pairs.first[transfer], pairs.first[transfer + 1])
