"""The primal-dual hybrid gradient, to maximise `gain @ x` with `A @ x <= most` and `0 <= x <= 1`.

Packing trees is so degenerate that a simplex takes seconds for each change. This first-order method
restarts warm, and is within a thousandth in milliseconds. With the duals y, a step is

    x' = clip(x + tau * (gain - A.T @ y), 0, 1)
    y' = max(y + sigma * (A @ (2 * x' - x) - most), 0)

where tau and sigma are Pock and Chambolle's step sizes: 1 over the absolute sum of each column and
row. Step k then reflects z = (x, y) to 2 z' - z, and moves it 1 / (k + 2) of the way back to the
starting point, which is Halpern's anchoring.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled_inner


class Columns(NamedTuple):
    """The entries of column j are from first[j] up to first[j + 1]."""

    first: NDArray[np.uint32]
    row: NDArray[np.uint32]
    value: Floats
    gain: Floats


@compiled_inner
def pdhg(columns: Columns, most: Floats, x: Floats, dual: Floats, steps: int) -> Floats:
    """Take that many steps, and return `A @ x - most`.

    Args:
        columns: The matrix A and the objective.
        most: The right-hand sides, of shape `[rows]`.
        x: The primal point, of shape `[columns]`. It is changed in place.
        dual: The dual point, of shape `[rows]`. It is changed in place.
        steps: How many steps to take.
    """
    first, row, value, gain = columns
    x_step = np.zeros(len(x))
    dual_step = np.full(len(most), 1e-9)
    for column in range(len(x)):
        for entry in range(first[column], first[column + 1]):
            x_step[column] += abs(value[entry])
            dual_step[row[entry]] += abs(value[entry])
    x_step = 1 / x_step
    dual_step = 1 / dual_step
    x_anchor = x.copy()
    dual_anchor = dual.copy()
    excess = -most
    for step in range(steps):
        is_last = step == steps - 1
        anchor_weight = 1 / (step + 2)
        for column in range(len(x)):
            slope = gain[column]
            start, end = np.uint64(first[column]), np.uint64(first[column + 1])
            for entry in range(start, end):
                slope -= value[entry] * dual[row[entry]]
            moved = min(max(x[column] + x_step[column] * slope, 0.0), 1.0)
            reflected = 2 * moved - x[column]
            x[column] = (
                moved if is_last else reflected + anchor_weight * (x_anchor[column] - reflected)
            )
            for entry in range(start, end):
                excess[row[entry]] += value[entry] * reflected
        for at in range(len(most)):
            moved = max(dual[at] + dual_step[at] * excess[at], 0.0)
            reflected = 2 * moved - dual[at]
            excess[at] = -most[at]
            dual[at] = (
                moved if is_last else reflected + anchor_weight * (dual_anchor[at] - reflected)
            )
    for column in range(len(x)):
        for entry in range(first[column], first[column + 1]):
            excess[row[entry]] += value[entry] * x[column]
    return excess
