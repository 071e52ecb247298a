"""The cheapest levels that cover some sums: a linear program, solved again as rows are added."""

import highspy
import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.model import new_highs, packed, run_highs

# HiGHS's tolerances are absolute, so variables and costs are brought to about this size.
_TYPICAL = 1e4
_DEAREST = 1e6  # in units of the dearest cost that is paid
_MOST_RESCALINGS = 4


class CoveringProgram:
    """Minimise `cost @ x` within bounds, subject to rows `coefficients @ x >= least`."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """The upper bounds must be finite."""
        self._lower = lower
        self._upper = upper
        self._unit = float(upper.max(initial=0)) / _TYPICAL or 1.0
        self._highs = new_highs()
        self._highs.addVars(len(cost), lower / self._unit, upper / self._unit)
        self._cost = cost
        self._scale_costs(float(cost[upper > lower].max(initial=0)) or 1.0)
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
        for rescalings_left in reversed(range(_MOST_RESCALINGS + 1)):
            if run_highs(self._highs) != highspy.HighsModelStatus.kOptimal:
                return None
            solution = np.array(self._highs.getSolution().col_value) * self._unit
            solution = np.clip(solution, self._lower, self._upper)
            # Beside a cost that is never paid, HiGHS would take those that are for equal.
            paid = float(self._cost[solution > self._lower].max(initial=0))
            if paid == 0 or 0.01 < paid / self._cost_unit < _DEAREST or not rescalings_left:
                break
            self._scale_costs(paid)
        return solution

    def proven_bound(self) -> float:
        """The last optimum, worked out from its duals, so that it holds whatever HiGHS rounded."""
        duals = np.maximum(self._highs.getSolution().row_dual, 0) * self._cost_unit
        reduced = self._cost.astype(np.float64)
        bound = size = 0.0
        start = 0
        for coefficients, least in self._rows:
            weights = duals[start : start + len(least)]
            reduced -= weights @ coefficients
            bound += weights @ least
            start += len(least)
            size += abs(weights @ least)
        at = np.where(reduced > 0, self._lower, self._upper)
        size += float((self._cost - reduced) @ at)
        return float(bound + reduced @ at - 1e-14 * size)

    def _scale_costs(self, unit: float) -> None:
        self._cost_unit = unit
        columns = np.arange(len(self._cost), dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, np.minimum(self._cost / unit, _DEAREST))
