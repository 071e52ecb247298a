"""The cheapest levels that cover some sums: a linear program, solved again as rows are added."""

import highspy
import numpy as np

from bitfreight import Floats
from bitfreight_plugins.shared.highs import new_highs, packed, run_highs

# HiGHS's tolerances are absolute, so variables and costs are brought to about this size.
_TYPICAL = 1e4


class CoveringProgram:
    """Minimise `cost @ x` within bounds, subject to rows `coefficients @ x >= least`."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """The upper bounds must be finite."""
        self._lower, self._upper = lower, upper
        self._unit = float(upper.max(initial=0)) / _TYPICAL or 1.0
        self._highs = new_highs()
        self._highs.addVars(len(cost), lower / self._unit, upper / self._unit)
        self._cost = cost
        self._cost_unit = float(cost.max(initial=0)) or 1.0
        columns = np.arange(len(cost), dtype=np.int32)
        self._highs.changeColsCost(len(cost), columns, cost / self._cost_unit)
        self._rows: list[tuple[Floats, Floats]] = []

    def add_rows(self, coefficients: Floats, least: Floats) -> None:
        rows, columns = np.nonzero(coefficients)
        self._rows.append((coefficients, least))
        self._highs.addRows(
            len(least),
            least / self._unit,
            np.full(len(least), highspy.kHighsInf),
            *packed(len(least), rows, columns, coefficients[rows, columns]),
        )

    def solve(self) -> Floats | None:
        """The optimum, or None if HiGHS has none."""
        if run_highs(self._highs) != highspy.HighsModelStatus.kOptimal:
            return None
        solution = np.array(self._highs.getSolution().col_value) * self._unit
        return np.clip(solution, self._lower, self._upper)

    def proven_bound(self) -> float:
        """The last optimum, worked out from its duals, so that it holds whatever HiGHS rounded."""
        duals = np.maximum(self._highs.getSolution().row_dual, 0) * self._cost_unit
        reduced, bound, start = self._cost.astype(np.float64), 0.0, 0
        for coefficients, least in self._rows:
            weights = duals[start : start + len(least)]
            reduced -= weights @ coefficients
            bound += weights @ least
            start += len(least)
        return float(bound + reduced @ np.where(reduced > 0, self._lower, self._upper))
