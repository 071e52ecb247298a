"""Regions of levels, and their tightening by linear programs."""

from typing import NamedTuple

import highspy
import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.model import new_highs, packed, run_highs
from bitfreight_plugins.percentile.solvers.group_bound import ROUNDING

_TYPICAL = 1e3  # HiGHS's tolerances are absolute, so levels and costs are brought to about this
_DEAREST = 1e6  # a lower price only relaxes the row of the cost


class Region(NamedTuple):
    """The range of each sum of levels: each group's, and then each single site's."""

    low: Floats
    high: Floats

    def halves(self, index: int) -> tuple["Region", "Region"]:
        low = self.low.copy()
        high = self.high.copy()
        low[index] = high[index] = (low[index] + high[index]) / 2
        return Region(low, self.high), Region(self.low, high)


class Tightener:
    """It finds how low and high each sum can be in a region, at a cost of at most `target`."""

    def __init__(self, members: Floats, price: Floats, target: float, highest: Floats) -> None:
        self._groups, sites = members.shape
        self._unit = float(highest.max()) / _TYPICAL
        self._most_cost = _TYPICAL * self._unit
        cost = np.minimum(price * (self._most_cost / target), _DEAREST)
        self._rows = np.vstack([members, cost])
        self._sums = np.vstack([members, np.eye(sites)])
        self._columns = np.arange(sites, dtype=np.int32)
        self._highs = new_highs()
        self._highs.addVars(sites, np.zeros(sites), highest / self._unit)
        row, column = np.nonzero(self._rows)
        zeros = np.zeros(len(self._rows))
        entries = packed(len(zeros), row, column, self._rows[row, column])
        self._highs.addRows(len(zeros), zeros, zeros, *entries)

    def tightened(self, region: Region) -> Region | None:
        """None if all of the region costs more than the target."""
        self._enter(region, np.inf)
        if self._least(self._rows[-1:], region)[0] > self._most_cost:
            return None
        self._enter(region, self._most_cost)
        least, negated_most = np.split(self._least(np.vstack([self._sums, -self._sums]), region), 2)
        low = np.fmax(region.low, least)
        high = np.fmin(region.high, -negated_most)
        return None if (low > high).any() else Region(low, high)

    def _enter(self, region: Region, most_cost: float) -> None:
        groups = self._groups
        self._row_low = np.append(region.low[:groups], 0)
        self._row_high = np.append(region.high[:groups], most_cost)
        rows = np.arange(groups + 1, dtype=np.int32)
        unit = self._unit
        self._highs.changeRowsBounds(len(rows), rows, self._row_low / unit, self._row_high / unit)
        self._highs.changeColsBounds(
            len(self._columns),
            self._columns,
            region.low[groups:] / unit,
            region.high[groups:] / unit,
        )

    def _least(self, objectives: Floats, region: Region) -> Floats:
        """Worked out from the duals, each minimum holds whatever HiGHS rounded, or if it failed."""
        duals = np.zeros((len(objectives), len(self._rows)))
        for own, objective in zip(duals, objectives, strict=True):
            self._highs.changeColsCost(len(objective), self._columns, objective)
            if run_highs(self._highs) == highspy.HighsModelStatus.kOptimal:
                own[:] = self._highs.getSolution().row_dual
        duals[(duals < 0) & np.isinf(self._row_high)] = 0
        by_row = duals * np.where(duals < 0, self._row_high, self._row_low)
        reduced = objectives - duals @ self._rows
        at = np.where(reduced < 0, region.high[self._groups :], region.low[self._groups :])
        size = abs(by_row).sum(axis=1) + ((abs(objectives) + abs(duals) @ self._rows) * at).sum(
            axis=1
        )
        return np.asarray(by_row.sum(axis=1) + (reduced * at).sum(axis=1) - ROUNDING * size)
