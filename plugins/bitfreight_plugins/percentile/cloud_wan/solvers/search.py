"""The search: levels and free slots in turn, under a penalty on unmet demand that tightens.

While some demand may go unmet, no single slot pins the levels, so they can drift to a shape that
suits the free slots. A cycle shrinks that slack to almost nothing, and ends with the exact LP.
"""

import time
from collections.abc import Callable

import numpy as np

from bitfreight_plugins.percentile.cloud_wan.solvers import levels
from bitfreight_plugins.percentile.cloud_wan.solvers.routing import Routes
from bitfreight_plugins.percentile.cloud_wan.solvers.schedule import Schedule
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget

# The slack is the penalty's share of the cost. Each cycle starts somewhere in the first range.
_FIRST_SLACK = (0.04, 0.3)
_LAST_SLACK = 1e-4
# A move may add this many typical shortfalls, squared. Heat escapes local optima, but it keeps the
# levels from falling, so a cycle gets more only as it has more rounds for each slot.
_HEAT = (0.2, 2.0)
_HEAT_PER_ROUND_AND_SLOT = 6
_FIRST_ROUNDS = 12
_GROWTH = 4
_MOST_ROUNDS_PER_SLOT = 10
# A round that is frozen, or short nearly everywhere, teaches nothing: skip this much of the cycle.
_SKIP = 0.03
_NEARLY_ALL = 0.9


class Search:
    def __init__(self, schedule: Schedule, board: Board, offer: Callable[[Routes], None]) -> None:
        self._schedule, self._board, self._offer = schedule, board, offer
        self._seconds_to_finish = 0.0
        self._softness = 1.0  # the penalty is the sum of squared shortfalls over this
        self._typical = 1.0  # shortfall, and so the size of a step

    def run(self, budget: Budget) -> None:
        """Cycles grow, for a good plan early; the last is stretched to fill the budget."""
        self._finish()
        rounds, share_per_round = _FIRST_ROUNDS, 0.0
        while not self._board.is_settled and np.any(self._schedule.level > self._schedule.lowest):
            budget.keep_back(2 * self._seconds_to_finish)
            if (started := budget.used) >= 1:
                return
            is_last = share_per_round * rounds * (_GROWTH + 2) > 1 - started
            expected = (1 - started) / share_per_round if is_last else rounds
            heat = float(np.clip(_HEAT_PER_ROUND_AND_SLOT * expected / self._board.slots, *_HEAT))
            done = self._cycle(budget, None if is_last else rounds, heat)
            share_per_round = (budget.used - started) / max(done, 1)
            self._finish()
            rounds = min(_GROWTH * rounds, _MOST_ROUNDS_PER_SLOT * self._board.slots)

    def _cycle(self, budget: Budget, rounds: int | None, heat: float) -> int:
        schedule, started = self._schedule, budget.used
        low, high = _FIRST_SLACK
        # On many slots, levels drift far even under little slack; on a few, only a shake helps.
        first = low * (high / low) ** (budget.rng.random() * min(1, 300 / self._board.slots))
        bought = schedule.level - schedule.lowest
        self._typical = first * bought.sum() / 4
        self._softness = self._typical / self._board.mean_price_of(bought)
        done, skipped = 0, 0.0
        for done, _ in enumerate(budget.steps(), start=1):
            spent = done / rounds if rounds else (budget.used - started) / (1 - started)
            progress = min(1.0, skipped + (1 - skipped) * spent)
            self._move_levels(
                first * (_LAST_SLACK / first) ** progress, tries=30 if done == 1 else 1
            )
            short_share = np.count_nonzero(schedule.shortfall) / self._board.slots
            moves = schedule.move_free_slots(heat * self._typical**2, budget.rng)
            if moves == 0 or short_share > _NEARLY_ALL:
                skipped += _SKIP
            if progress >= 1:
                break
        return done

    def _move_levels(self, slack: float, tries: int) -> None:
        """Take one step, and steer the softness towards the wanted slack."""
        schedule, price = self._schedule, self._board.price
        rows, short = schedule.tightest_rows(2 * self._board.slots + 200)
        # Cuts that we have not seen yet lie further out, so steps stay short.
        lowest = np.maximum(schedule.lowest - schedule.level, -self._typical)
        highest = np.minimum(schedule.highest - schedule.level, 4 * self._typical)
        for _ in range(tries):
            change = levels.soft_step(rows, short, self._softness * price, lowest, highest)
            unmet = np.maximum(short - rows @ change.astype(np.float32), 0)
            penalty = float(unmet @ unmet) / self._softness
            if penalty == 0:
                break
            spend = max(0.0, float(price @ (schedule.level + change - schedule.lowest)))
            too_tight = slack * (spend + penalty) / penalty
            self._softness *= float(np.clip(too_tight**0.5, 0.25, 4))
            if 0.5 < too_tight < 2:
                break
        if unmet.any():
            self._typical = float(unmet @ unmet / unmet.sum())
        schedule.set_levels(schedule.level + change)

    def _finish(self) -> None:
        started, schedule, board = time.monotonic(), self._schedule, self._board
        if schedule.fit_levels_exactly():
            cost = board.price @ np.maximum(schedule.level, board.commit)
            if cost < board.best * (1 - 1e-9):
                self._offer(schedule.routes())
        self._seconds_to_finish = max(self._seconds_to_finish, time.monotonic() - started)
