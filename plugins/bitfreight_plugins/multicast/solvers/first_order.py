"""A first-order method to maximise `gain @ x` with `A @ x <= most` and `0 <= x <= 1`.

Packing trees is so degenerate that a simplex takes seconds for each change. This restarts warm and
is within a thousandth in milliseconds. It is the primal-dual hybrid gradient with Pock and
Chambolle's step sizes, and Halpern's anchoring.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled_inner

_STEPS = 60


class Columns(NamedTuple):
    """The entries of column j are from first[j] up to first[j + 1]."""

    first: NDArray[np.uint32]
    row: NDArray[np.uint32]
    value: Floats
    gain: Floats


@compiled_inner
def iterate(columns: Columns, most: Floats, x: Floats, dual: Floats) -> Floats:
    """Move `x` and `dual` on, and return `A @ x - most`."""
    first, row, value, gain = columns
    x_step, dual_step = np.zeros(len(x)), np.full(len(most), 1e-9)
    for column in range(len(x)):
        for entry in range(first[column], first[column + 1]):
            x_step[column] += abs(value[entry])
            dual_step[row[entry]] += abs(value[entry])
    x_step, dual_step = 1 / x_step, 1 / dual_step
    x_anchor, dual_anchor, excess = x.copy(), dual.copy(), -most
    for step in range(_STEPS):
        is_last, pull = step == _STEPS - 1, 1 / (step + 2)
        for column in range(len(x)):
            slope = gain[column]
            start, end = np.uint64(first[column]), np.uint64(first[column + 1])
            for entry in range(start, end):
                slope -= value[entry] * dual[row[entry]]
            moved = min(max(x[column] + x_step[column] * slope, 0.0), 1.0)
            mirrored = 2 * moved - x[column]
            x[column] = moved if is_last else mirrored + pull * (x_anchor[column] - mirrored)
            for entry in range(start, end):
                excess[row[entry]] += value[entry] * mirrored
        for at in range(len(most)):
            moved = max(dual[at] + dual_step[at] * excess[at], 0.0)
            mirrored, excess[at] = 2 * moved - dual[at], -most[at]
            dual[at] = moved if is_last else mirrored + pull * (dual_anchor[at] - mirrored)
    for column in range(len(x)):
        for entry in range(first[column], first[column + 1]):
            excess[row[entry]] += value[entry] * x[column]
    return excess
