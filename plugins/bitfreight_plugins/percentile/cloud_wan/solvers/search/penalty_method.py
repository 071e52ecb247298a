"""The quadratic penalty method: levels and free slots in turn, under a penalty that tightens.

It minimises

    price @ level + sum(shortfall[t] ** 2) / (2 * softness)

While some demand may go unmet, no single slot pins the levels, so they can drift to a shape that
suits the free slots. A cycle of rounds shrinks the softness to almost nothing, and ends with the
exact levels for its free slots.
"""

import time
from collections.abc import Callable

import numpy as np

from bitfreight_plugins.percentile.cloud_wan.kernel.routing import Routes
from bitfreight_plugins.percentile.cloud_wan.solvers.search import cutting_planes, newton
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cloud_wan.solvers.search.solution import Solution
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget


class PenaltyMethod:
    """An iteration is one round. `offer` gets the routes of each better plan."""

    def __init__(
        self,
        solution: Solution,
        board: Board,
        parameters: SearchParameters,
        offer: Callable[[Routes], None],
    ) -> None:
        self._solution = solution
        self._board = board
        self._parameters = parameters
        self._offer = offer
        self._seconds_to_finish = 0.0
        self._softness = 1.0
        self._typical = 1.0  # shortfall, and so the size of a step

    def run(self, budget: Budget) -> None:
        """Cycles grow, for a good plan early; the last is stretched to fill the budget."""
        parameters = self._parameters
        slots = self._board.slots
        self._finish()
        rounds = parameters.first_rounds
        share_per_round = 0.0
        while not self._board.is_settled and np.any(self._solution.level > self._solution.lowest):
            budget.keep_back(2 * self._seconds_to_finish)
            if (started := budget.used) >= 1:
                return
            is_last = share_per_round * rounds * (parameters.cycle_growth + 2) > 1 - started
            expected = (1 - started) / share_per_round if is_last else rounds
            heat = max(parameters.heat_per_round * expected / slots, parameters.least_heat)
            done = self._cycle(budget, None if is_last else rounds, min(heat, parameters.heat))
            share_per_round = (budget.used - started) / max(done, 1)
            self._finish()
            rounds = min(parameters.cycle_growth * rounds, parameters.most_rounds_per_slot * slots)

    def _cycle(self, budget: Budget, rounds: int | None, heat: float) -> int:
        """Without `rounds`, it fills the budget. Returns how many rounds it had."""
        solution = self._solution
        parameters = self._parameters
        slots = self._board.slots
        started = budget.used
        low, high = parameters.first_slack
        first = low * (high / low) ** (budget.rng.random() * min(1, parameters.few_slots / slots))
        bought = solution.level - solution.lowest
        self._typical = first * bought.sum() * parameters.first_shortfall
        self._softness = self._typical / self._board.mean_price_of(bought)
        done = 0
        skipped = 0.0
        for done, _ in enumerate(budget.steps(), start=1):
            spent = done / rounds if rounds else (budget.used - started) / (1 - started)
            progress = min(1.0, skipped + (1 - skipped) * spent)
            if parameters.level_steps:
                slack = first * (parameters.last_slack / first) ** progress
                self._move_levels(slack, parameters.first_softness_tries if done == 1 else 1)
            short_share = np.count_nonzero(solution.shortfall) / slots
            temperature = heat * self._typical**2
            moves = solution.anneal(temperature, budget.rng) if parameters.annealing else 0
            if moves == 0 or short_share > parameters.nearly_always:
                skipped += parameters.skip
            if progress >= 1:
                break
        return done

    def _move_levels(self, slack: float, tries: int) -> None:
        """Take one step, and steer the softness towards the wanted slack."""
        solution = self._solution
        parameters = self._parameters
        price = self._board.price
        per_slot, extra = parameters.newton_cuts
        rows, short = solution.tightest_rows(per_slot * self._board.slots + extra)
        # Cuts that we have not seen yet lie further out, so steps stay short.
        lowest = np.maximum(solution.lowest - solution.level, -self._typical)
        highest = np.minimum(
            solution.highest - solution.level, parameters.largest_rise * self._typical
        )
        for _ in range(tries):
            pull = self._softness * price
            change = newton.level_change(rows, short, pull, lowest, highest, parameters)
            unmet = np.maximum(short - rows @ change.astype(np.float32), 0)
            penalty = float(unmet @ unmet) / self._softness
            if penalty == 0:
                break
            spend = max(0.0, float(price @ (solution.level + change - solution.lowest)))
            too_tight = slack * (spend + penalty) / penalty
            most = parameters.most_softness_change
            self._softness *= float(np.clip(too_tight**0.5, 1 / most, most))
            if 1 / parameters.slack_tolerance < too_tight < parameters.slack_tolerance:
                break
        if unmet.any():
            self._typical = float(unmet @ unmet / unmet.sum())
        solution.set_levels(solution.level + change)

    def _finish(self) -> None:
        """Make the solution feasible, and offer it if it is the best so far."""
        board = self._board
        started = time.monotonic()
        if cutting_planes.minimise_levels(self._solution, board, self._parameters):
            cost = board.price @ np.maximum(self._solution.level, board.commit)
            if cost < board.best * (1 - 1e-9):
                self._offer(self._solution.routes())
        self._seconds_to_finish = max(self._seconds_to_finish, time.monotonic() - started)
