"""The quadratic penalty method: levels and free slots in turn, under a penalty that tightens.

It minimises

    price @ level + sum(max(short[slot, cut], 0) ** 2) / (2 * softness)

While some demand may go unmet, no single slot pins the levels, so they can drift to a shape that
suits the free slots. A cycle of rounds shrinks the softness to almost nothing while its sample
grows to all slots, and ends with the exact levels for its free slots.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.solvers.search import cutting_planes, newton
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cloud_wan.solvers.search.solution import Solution
from bitfreight_plugins.percentile.cloud_wan.solvers.search.tolls import Tolls
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget

_LEAST_SHORTFALL = 1e-12  # as a share of the highest level; less is rounding


class _Effort(NamedTuple):
    """Of one cycle."""

    length: float  # in the budget's terms: rounds if they are limited, and else seconds
    visits: float  # to slots


class PenaltyMethod:
    """An iteration is one round. `offer` gets the limits `[slot, site]` of each better plan."""

    def __init__(
        self,
        solution: Solution,
        board: Board,
        parameters: SearchParameters,
        offer: Callable[[Floats], None],
    ) -> None:
        self._solution = solution
        self._board = board
        self._parameters = parameters
        self._offer = offer
        self._tolls = Tolls(solution, parameters)
        self._anneals = parameters.annealing and bool(solution.quota.any())
        self._has_started = False
        self._is_warm = False  # while a good start is improved by cooler cycles
        self._last: _Effort | None = None
        self._seconds_to_finish = 0.0
        self._softness = 1.0
        self._aim = solution.level.copy()  # where the last Newton step led, before its momentum

    def start_from(self, level: Floats, is_free: Bools) -> None:
        """Begin at a plan's levels and free slots, which are within the quotas."""
        self._solution.set_levels(level)
        self._solution.set_free_slots(is_free)
        self._is_warm = True

    def run(self, budget: Budget) -> None:
        """Cycles grow, for a good plan early; the last is stretched to fill the budget."""
        solution = self._solution
        parameters = self._parameters
        if not self._has_started:
            self._has_started = True
            before = self._board.best
            self._finish(budget, is_start=True)
            self._is_warm &= self._board.best > (1 - parameters.poor_start_gain) * before
            if self._is_warm:
                self._seconds_to_finish *= parameters.warm_finish
        while not self._board.is_settled and self._spend() > 0:
            budget.keep_back(parameters.time_to_finish * self._seconds_to_finish)
            if budget.used >= 1:
                return
            length = _length_left(budget)
            rounds = parameters.warm_rounds if self._is_warm else parameters.first_rounds
            visits = 0.0
            if self._last:
                grown = self._last.length * parameters.cycle_growth
                if grown * (1 + parameters.cycle_growth / 2) < length:
                    length = grown
                rounds = max(rounds, parameters.most_rounds_per_slot * solution.slots)
                visits = self._last.visits * length / self._last.length
            before = self._board.best
            self._last = self._cycle(budget, rounds, _Effort(length, visits))
            self._finish(budget, is_start=False)
            self._is_warm &= self._board.best < before

    def _cycle(self, budget: Budget, rounds: int, expected: _Effort) -> _Effort:
        """It ends after `rounds`, or at its expected length. Returns what it took."""
        solution = self._solution
        parameters = self._parameters
        slots = solution.slots
        left = _length_left(budget)
        first = self._draw(*parameters.first_slack, budget.rng)
        heat = min(parameters.heat, self._draw(parameters.least_heat, parameters.heat, budget.rng))
        smallest = max(parameters.first_sample, expected.visits / parameters.sampled_rounds)
        if self._is_warm:
            first *= parameters.warm_slack
            heat = min(heat, parameters.least_heat)
            smallest = max(smallest, parameters.warm_sample * slots)
        self._tolls.start_cycle(self._spend())
        shortfall = first * parameters.first_shortfall * (solution.level - solution.lowest).sum()
        self._softness = float(2 * shortfall) ** 2 / self._tolls.mean
        self._aim = solution.level.copy()
        solution.set_sample(min(slots, round(smallest)))
        slack = first
        visits = 0
        for done, _ in enumerate(budget.steps(), start=1):
            progress = min(1, max(done / rounds, (left - _length_left(budget)) / expected.length))
            planned = first * (parameters.last_slack / first) ** progress**parameters.bend
            # The levels move by little under a tight penalty, so it waits for the quotas.
            held = min(slack, self._tolls.imbalance * parameters.hold) if self._anneals else 0
            self._softness *= (max(planned, held) / slack) ** 2
            slack = max(planned, held)
            if parameters.level_steps:
                self._move_levels(slack)
            sample = smallest * (first / planned) ** parameters.sample_growth
            solution.set_sample(min(slots, round(sample)))
            self._move_free_slots(heat, progress, budget.rng)
            visits += solution.sample
            if progress >= 1:
                break
        return _Effort(max(left - _length_left(budget), 1e-9), visits)

    def _draw(self, low: float, high: float, rng: np.random.Generator) -> float:
        """Evenly in the logarithm, so that cycles differ. With many slots, it stays near `low`."""
        spread = min(1, self._parameters.few_slots / self._solution.slots)
        return float(low * (high / low) ** (spread * rng.random()))

    def _move_levels(self, slack: float) -> None:
        """Take one step, and steer the softness towards the wanted slack."""
        solution = self._solution
        parameters = self._parameters
        typical = math.sqrt(self._softness * self._tolls.mean) / 2
        per_slot, extra = parameters.newton_cuts
        count = per_slot * solution.sample + extra
        rows, short = solution.tightest_rows(count, -parameters.newton_reach * typical)
        # Cuts that we have not seen yet lie further out, so steps stay short.
        fall, rise = parameters.largest_step
        lowest = np.maximum(solution.lowest - solution.level, -fall * typical)
        highest = np.minimum(solution.highest - solution.level, rise * typical)
        softness = self._softness * solution.sample / solution.slots
        pull = softness * self._board.price
        aim = solution.level + newton.level_change(rows, short, pull, lowest, highest, parameters)
        unmet = np.maximum(short, 0)
        penalty = float(unmet @ unmet) / softness
        too_tight = slack * (self._spend() + penalty) / penalty if penalty else math.inf
        most = parameters.most_softness_change
        size = typical / solution.highest.max()
        if size > _LEAST_SHORTFALL if too_tight < 1 else size < 1:
            self._softness *= min(max(too_tight**parameters.steering, 1 / most), most)
        solution.set_levels(aim + parameters.momentum * (aim - self._aim))
        self._aim = aim

    def _move_free_slots(self, heat: float, progress: float, rng: np.random.Generator) -> None:
        if self._anneals:
            first, last = self._parameters.patience
            self._tolls.sweep(self._softness, heat, round(first + (last - first) * progress), rng)
        else:
            self._solution.update_cuts()
            self._solution.find_cuts()

    def _finish(self, budget: Budget, *, is_start: bool) -> None:
        """Make the solution feasible, and offer it if it is the best so far."""
        board = self._board
        solution = self._solution
        parameters = self._parameters
        started = time.monotonic()
        gives_up = _after_grace(board, parameters.grace_seconds)
        solution.set_sample(solution.slots)
        if is_start or not self._anneals:
            solution.update_cuts()
            solution.find_cuts()
        elif not self._tolls.meet_quotas(self._softness, budget.rng, gives_up):
            return
        if parameters.greedy_start if is_start else self._anneals:
            solution.hand_out()
        if cutting_planes.minimise_levels(solution, board.price, parameters, gives_up):
            cost = board.price @ np.maximum(solution.level, board.commit)
            if cost < board.best * (1 - 1e-9):
                self._offer(solution.limits())
                self._seconds_to_finish = 0.0
        self._seconds_to_finish = max(self._seconds_to_finish, time.monotonic() - started)

    def _spend(self) -> float:
        """What the levels cost above the least that they can."""
        return float(self._board.price @ (self._solution.level - self._solution.lowest))


def _length_left(budget: Budget) -> float:
    return (1 - budget.used) * budget.iterations if budget.iterations else budget.time_left


def _after_grace(board: Board, seconds: float) -> Callable[[], bool]:
    """A function that says whether it first saw the run stopped more than that long ago."""
    give_up_at = math.inf

    def gives_up() -> bool:
        nonlocal give_up_at
        if board.run.should_stop:
            give_up_at = min(give_up_at, time.monotonic() + seconds)
        return time.monotonic() > give_up_at

    return gives_up
