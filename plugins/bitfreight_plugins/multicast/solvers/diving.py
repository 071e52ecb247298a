"""Rounding the relaxation step by step: which transfers are admitted, and when each finishes."""

import itertools

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.multicast.solvers.relaxation import Relaxation
from bitfreight_plugins.runtime.budget import Budget

_WHOLE = 0.985
_NEGLIGIBLE = 0.05
_ROUNDS = 8
_FIXED_AT_A_TIME = 0.04, 0.15  # of those that are torn
_SHARE_OF_TIME = 0.4


def dive(relaxation: Relaxation, turns: Turns, may_end: Bools, budget: Budget) -> Bools:
    """The turns in which transfers end. The likeliest are fixed first, with some chance in it.

    Where time is short, more are fixed at a time.
    """
    left_at_start, usual_share = budget.time_left, budget.rng.uniform(*_FIXED_AT_A_TIME)
    may_end, is_fixed = may_end.copy(), np.zeros(len(may_end), bool)
    for step in itertools.count(1):
        relaxation.allow(may_end, is_fixed)
        relaxation.settle(_ROUNDS, budget)
        if relaxation.finishes[is_fixed].min(initial=1) < _WHOLE:
            relaxation.settle(_ROUNDS, budget)  # giving up on a transfer is worth a second look
        finishes = relaxation.finishes
        torn = np.flatnonzero((finishes < _WHOLE) & (is_fixed | (finishes > _NEGLIGIBLE)))
        if not len(torn) or budget.should_stop:
            break
        share, spent = usual_share, left_at_start - budget.time_left
        if not budget.iterations:
            share = max(
                share, spent / step / max(_SHARE_OF_TIME * left_at_start - spent, 3 * spent / step)
            )
        batch, broken = 1 + int(share * len(torn)), torn[is_fixed[torn]]
        for turn in broken[np.argsort(finishes[broken])[: 1 + batch // 2]].tolist():
            own = slice(*turns.first[turns.transfer[turn] :][:2])
            may_end[own] = (turns.profit[own] > 0) & (turns.slot[own] > turns.slot[turn])
            is_fixed[turn] = False
        if not len(broken):
            likelihood = finishes[torn] * budget.rng.uniform(1, 1.3, len(torn))
            for turn in torn[np.argsort(-likelihood)[:batch]][::-1].tolist():
                own = slice(*turns.first[turns.transfer[turn] :][:2])
                may_end[own] = is_fixed[own] = False
                may_end[turn] = is_fixed[turn] = True
    return finishes >= _WHOLE
