"""A linear program in HiGHS that grows and changes between solves, and keeps its basis."""

from typing import NamedTuple

import highspy
import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.highs.model import new_highs, packed, run_highs
from bitfreight_plugins.runtime.budget import Clock

TOLERANCE = 1e-9
_DUAL = 1
_PRIMAL = 4
_DEVEX = 1


class Entries(NamedTuple):
    row: Ints
    column: Ints
    value: Floats


class Optimum(NamedTuple):
    values: Floats
    reduced_costs: Floats
    duals: Floats


class WarmProgram:
    """It minimises. Tolerances are absolute, and scaling is left to the caller."""

    def __init__(self, run: Clock, primal: bool = False) -> None:
        """Where most costs are 0, only the `primal` simplex method gains from a warm start."""
        self._run = run
        self._methods = (_PRIMAL, _PRIMAL, _DUAL) if primal else (_DUAL, _DUAL, _PRIMAL)
        self.rows = self.columns = 0
        self._highs = new_highs(
            presolve="off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=_DEVEX,  # exact weights are dear to set up again
            primal_feasibility_tolerance=TOLERANCE,
            dual_feasibility_tolerance=TOLERANCE,
        )

    def add_rows(self, least: Floats, most: Floats, entries: Entries | None = None) -> Ints:
        """Give their numbers. In `entries` they are counted from 0."""
        row, column, value = entries or (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        self._highs.addRows(len(most), least, most, *packed(len(most), row, column, value))
        self.rows += len(most)
        return np.arange(self.rows - len(most), self.rows)

    def add_columns(self, cost: Floats, most: Floats, entries: Entries) -> None:
        """In `entries` they are counted from 0."""
        matrix = packed(len(cost), entries.column, entries.row, entries.value)
        self._highs.addCols(len(cost), cost, np.zeros(len(cost)), most, *matrix)
        self.columns += len(cost)

    def set_columns(self, cost: Floats, least: Floats, most: Floats) -> None:
        every = np.arange(self.columns, dtype=np.int32)
        self._highs.changeColsCost(self.columns, every, cost)
        self._highs.changeColsBounds(self.columns, every, least, most)

    def set_rows(self, rows: Ints, least: Floats, most: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), least, most)

    def solve(self) -> Optimum | None:
        """None if there is no solution, or no time."""
        highs = self._highs
        statuses = highspy.HighsModelStatus
        for method in self._methods:
            if self._run.should_stop:
                break
            highs.setOptionValue("simplex_strategy", method)
            highs.setOptionValue("time_limit", highs.getRunTime() + self._run.time_left)
            status = run_highs(highs)
            if status == statuses.kOptimal:
                found = highs.getSolution()
                return Optimum._make(
                    map(np.array, (found.col_value, found.col_dual, found.row_dual))
                )
            if status == statuses.kInfeasible:
                break
            highs.clearSolver()  # it is in numerical trouble, so start afresh
        return None
