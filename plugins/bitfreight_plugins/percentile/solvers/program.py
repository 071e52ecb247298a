"""The billing part of every integer program: levels, and a binary for each possible free slot."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bitfreight import Floats
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.shared import scip
from bitfreight_plugins.shared.budget import Budget


class BilledProgram:
    """A problem adds its own variables to `model`, and calls `meter` for each payer and slot.

    `start` has the traffic of the plan to start from, if any: an array `[slot, payer]` for each
    side. The problem gives that plan's values of its own variables to `start_at`. `typical_mbps`
    is the size of a usual rate, which the rows are scaled by.
    """

    def __init__(
        self, board: Board, budget: Budget, typical_mbps: float, start: Sequence[Floats] = ()
    ) -> None:
        self.model = scip.new_model(budget)
        self._board, self._budget, self._start = board, budget, start
        self._unit = 1.0 if typical_mbps == 0 or 1 <= typical_mbps <= 1e4 else typical_mbps / 100
        self._scale = scip.objective_scale(board.price.max(initial=0) * typical_mbps)
        self._levels = [
            self.model.addVar(lb=commit / self._unit, obj=price * self._unit * self._scale)
            for commit, price in zip(board.commit.tolist(), board.price.tolist(), strict=True)
        ]
        self._free: dict[tuple[int, int], list[Any]] = {}
        self._start_values: list[tuple[Any, float]] = []
        self._start_levels = board.levels_of(*start) if start else np.zeros(len(board.price))
        for level, value in zip(self._levels, self._start_levels.tolist(), strict=True):
            self.start_at(level, value / self._unit)
        self._floors = board.commit

    def require_whole_traffic(self) -> None:
        """For traffic that will be made whole: call it before `meter`. Commits may be fractions."""
        self._floors = np.floor(self._board.commit)
        for payer, level in enumerate(self._levels):
            whole = self.model.addVar(vtype="I", lb=float(self._floors[payer]))
            self.model.addCons(whole / self._unit <= level)
            self.start_at(whole, math.floor(self._start_levels[payer]))
            self._levels[payer] = whole / self._unit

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
        """Cap and bill an expression in Mb/s. `most` is finite, and no less than it can reach."""
        if self._budget.should_stop:
            raise scip.OutOfTime
        board, model, traffic = self._board, self.model, traffic / self._unit
        if capacity < most:
            model.addCons(traffic <= float(capacity) / self._unit)
        above = float(min(most, capacity) - self._floors[payer])
        if above <= 0 or board.price[payer] == 0:
            return
        if board.free_slots == 0:
            model.addCons(traffic <= self._levels[payer])
            return
        is_free = model.addVar(vtype="B")
        model.addCons(traffic <= self._levels[payer] + above / self._unit * is_free)
        self._free.setdefault((payer, side), []).append(is_free)
        if self._start and self._start[side][slot, payer] > self._start_levels[payer]:
            self.start_at(is_free, 1.0)

    def solve(self, on_solution: Callable[[Any], None]) -> scip.Outcome:
        """Bounds go to the board. `on_solution` reads a solution, and offers its plan."""
        for free in self._free.values():
            self.model.addCons(quicksum(free) <= self._board.free_slots)
        if self._start:
            scip.add_start(self.model, self._start_values)
        return scip.optimize(
            self.model,
            self._budget,
            on_solution,
            lambda bound: self._board.offer_bound(bound / self._scale),
        )
