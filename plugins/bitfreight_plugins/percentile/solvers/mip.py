"""The billing part of every mixed-integer program: a big-M model of the percentile.

Payer i has a level L[i] of at least its commit, and a binary z[i, t] for each slot t and side:

    minimise  sum(price[i] * L[i])
    traffic[i, t] <= L[i] + M[i, t] * z[i, t]
    sum(z[i, t] for t) <= free_slots

M is the most that the traffic can exceed the commit. The NBA paper leaves the percentile as an
operator, so these rows are ours. See docs/methods/percentile.md.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget

_ROW_SIZE = 100.0  # what a payer's highest level comes to in its rows
_HIGHEST_WHOLE = 1e7  # above this, rounding a level up costs less than a proof allows


class _Meter(NamedTuple):
    slot: int
    side: int
    traffic: Any
    most: float


def solve_until_scaled(solve: Callable[[], "BilledProgram"], board: Board, budget: Budget) -> None:
    """`solve` builds and solves a program. A far cheaper plan calls for one in smaller units."""
    with suppress(scip.OutOfTime):
        while solve().is_outgrown() and not (board.is_settled or budget.should_stop):
            pass


class BilledProgram:
    """A problem adds its own variables to `model`, and calls `meter` for each payer and slot.

    `start` has the traffic of the best plan: an array `[slot, payer]` for each side. The problem
    gives that plan's values of its own variables to `start_at`. No better plan has a level that
    costs more than that whole plan, so each payer's rows are scaled to the level that would.
    Without a plan there is nothing to scale by, and the program only looks for one.
    With `is_whole`, the traffic will be made whole; commits may still be fractions.
    """

    def __init__(
        self, board: Board, budget: Budget, start: Sequence[Floats] = (), is_whole: bool = False
    ) -> None:
        self.model = scip.new_model(budget)
        self._board = board
        self._budget = budget
        self._start = start
        self._is_whole = is_whole
        self._start_levels = board.levels_of(*start) if start else board.commit
        self._cost = float(board.price @ self._start_levels) if start else math.inf
        self._scale = scip.ObjectiveScale(self._cost)
        self._meters: dict[int, list[_Meter]] = {}
        self._levels: dict[int, Any] = {}  # in Mb/s
        self._is_free: dict[tuple[int, int], Any] = {}  # by slot and payer, of the last side
        self._start_values: list[tuple[Any, float]] = []

    def is_outgrown(self) -> bool:
        return self._scale.is_outgrown(self._board.best)

    def start_at(self, variable: Any, value: float) -> None:
        """A variable that is not given here starts at 0."""
        self._start_values.append((variable, value))

    def meter(
        self,
        slot: int,
        payer: int,
        traffic: Any,
        most: float,
        capacity: float = math.inf,
        side: int = 0,
    ) -> None:
        """Cap and bill a sum in Mb/s. `most` is finite, and no less than it can reach."""
        self._check_time()
        if capacity < most:
            scip.add_capacity(self.model, traffic, float(capacity))
        most = float(min(most, capacity))
        if most > self._board.commit[payer] and self._board.price[payer] > 0:
            self._meters.setdefault(payer, []).append(_Meter(slot, side, traffic, most))

    def solve(self, on_solution: Callable[[Any], None]) -> scip.Outcome:
        """Bounds go to the board. `on_solution` reads a solution, and offers its plan."""
        board = self._board
        model = self.model
        if not self._start:
            return scip.optimize(model, self._budget, on_solution)
        for payer, meters in self._meters.items():
            self._bill(payer, meters)
        is_fixed = ~np.isin(np.arange(len(board.price)), list(self._levels))
        model.addObjoffset(board.price[is_fixed] @ board.commit[is_fixed] * self._scale.factor)
        scip.add_start(model, self._start_values)

        def on_bound(bound: float) -> None:
            board.offer_bound(self._scale.lower_bound(bound))

        return scip.optimize(model, self._budget, on_solution, on_bound, self.is_outgrown)

    def limits_in(self, solution: Any) -> tuple[Floats, Bools]:
        """Each payer's level, and whether it may exceed that, indexed `[slot, payer]`."""
        board = self._board
        level = np.where(board.price > 0, board.commit, np.inf)
        for payer, expression in self._levels.items():
            level[payer] = max(level[payer], solution[expression])
        is_free = np.zeros((board.slots, len(level)), bool)
        for cell, variable in self._is_free.items():
            is_free[cell] = solution[variable] > 0.5
        return level, is_free

    def _bill(self, payer: int, meters: list[_Meter]) -> None:
        board = self._board
        model = self.model
        commit = float(board.commit[payer])
        affordable = commit + 2 * (self._cost - board.cost_of_commits) / board.price[payer]
        highest = float(min(affordable, max(meter.most for meter in meters)))
        level, floor = self._add_level(payer, highest)
        free: dict[int, list[Any]] = {}
        for slot, side, traffic, most in meters:
            self._check_time()
            used = scip.in_units(traffic, highest)
            terms = [(term[0], weight) for term, weight in used.terms.items() if weight]
            reach = sum(weight * variable.getUbOriginal() for variable, weight in terms)
            above = min(reach, most / highest if highest else math.inf) - floor
            if above <= 0:
                continue
            if board.free_slots == 0:
                model.addCons(_ROW_SIZE * used <= level)
                continue
            is_free = self._is_free[slot, payer] = model.addVar(vtype="B")
            model.addCons(_ROW_SIZE * used <= level + _ROW_SIZE * max(above, 1e-4) * is_free)
            free.setdefault(side, []).append(is_free)
            if self._start[side][slot, payer] > self._start_levels[payer]:
                self.start_at(is_free, 1.0)
        for binaries in free.values():
            model.addCons(quicksum(binaries) <= board.free_slots)

    def _add_level(self, payer: int, highest: float) -> tuple[Any, float]:
        """The most traffic that is paid for, in the units of the rows, and its least as a share."""
        board = self._board
        model = self.model
        if highest == 0:
            return 0.0, 0.0
        commit = float(board.commit[payer])
        start = float(self._start_levels[payer])
        unit = highest / _ROW_SIZE
        cost = float(board.price[payer]) * unit * self._scale.factor
        level = model.addVar(lb=commit / unit, ub=_ROW_SIZE, obj=cost)
        self.start_at(level, min(start / unit, _ROW_SIZE))
        self._levels[payer] = level * unit
        if not (self._is_whole and highest <= _HIGHEST_WHOLE):
            return level, commit / highest
        if highest < 1:
            return 0.0, 0.0
        whole = model.addVar(vtype="I", lb=math.floor(commit), ub=math.floor(highest))
        model.addCons(whole / unit <= level)
        self.start_at(whole, math.floor(start))
        return whole / unit, math.floor(commit) / highest

    def _check_time(self) -> None:
        if self._budget.should_stop:
            raise scip.OutOfTime
