"""Rounding the relaxation step by step: which transfers are admitted, and when each finishes."""

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.multicast.solvers.relaxation import Relaxation
from bitfreight_plugins.shared.budget import Budget

_WHOLE = 0.985
_NEGLIGIBLE = 0.05
_ROUNDS = 8
_STEPS_TO_AIM_FOR = 40


def dive(relaxation: Relaxation, turns: Turns, may_end: Bools, budget: Budget) -> Bools:
    """The turns in which transfers end. The likeliest are fixed first, with some chance in it."""
    may_end, is_fixed = may_end.copy(), np.zeros(len(may_end), bool)
    while True:
        relaxation.allow(may_end, is_fixed)
        relaxation.settle(_ROUNDS, budget)
        if relaxation.finishes[is_fixed].min(initial=1) < _WHOLE:
            relaxation.settle(_ROUNDS, budget)  # giving up on a transfer is worth a second look
        finishes = relaxation.finishes
        torn = np.flatnonzero((finishes < _WHOLE) & (is_fixed | (finishes > _NEGLIGIBLE)))
        if not len(torn) or budget.should_stop:
            return finishes >= _WHOLE
        batch, broken = 1 + len(torn) // (2 * _STEPS_TO_AIM_FOR), torn[is_fixed[torn]]
        for turn in broken[np.argsort(finishes[broken])[:batch]].tolist():
            own = slice(*turns.first[turns.transfer[turn] :][:2])
            may_end[own] = (turns.profit[own] > 0) & (turns.slot[own] > turns.slot[turn])
            is_fixed[turn] = False
        if not len(broken):
            likelihood = finishes[torn] * budget.rng.uniform(1, 1.3, len(torn))
            for turn in torn[np.argsort(-likelihood)[:batch]][::-1].tolist():
                own = slice(*turns.first[turns.transfer[turn] :][:2])
                may_end[own] = is_fixed[own] = False
                may_end[turn] = is_fixed[turn] = True
