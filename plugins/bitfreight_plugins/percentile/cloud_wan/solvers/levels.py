"""Fitting the levels to the cuts, with the free slots held."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.solvers.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.state import CUTS, State
from bitfreight_plugins.runtime.compiled import compiled

_NEWTON_STEPS = 3
_PASSES = 60


def tightest_rows(
    network: Network, state: State, count: int, above: float
) -> tuple[Floats, Floats]:
    """Cuts as rows over the levels: which levels count in each, and how short it is now.

    A site at its capacity counts as that constant, which holds for any level.
    """
    short = state.cut_short.ravel()
    chosen = np.flatnonzero(short > above)
    if len(chosen) > count:
        chosen = chosen[np.argpartition(-short[chosen], count)[:count]]
    return _rows(network, state, chosen), short[chosen]


def soft_step(rows: Floats, short: Floats, pull: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The change of levels that minimises `pull @ change` plus half the squared shortfalls.

    It is Newton's method: the levels are too alike for steps along the gradient to tell apart.
    """
    change = np.zeros(len(pull))
    for _ in range(_NEWTON_STEPS):
        active = short > 0
        counted = rows[active]
        gradient = pull - short[active].astype(np.float32) @ counted
        curvature = (counted.T @ counted).astype(np.float64)
        direction = _box_minimum(curvature, gradient, lowest - change, highest - change)
        relief = rows @ direction.astype(np.float32)
        length = _line_minimum(short, relief, float(pull @ direction))
        change += length * direction
        short = short - length * relief
        if length == 1:
            break
    return change


@compiled
def _rows(network: Network, state: State, chosen: Ints) -> NDArray[Any]:
    rows = np.zeros((len(chosen), len(state.level)), np.float32)
    for row in range(len(chosen)):
        slot, cut = chosen[row] // CUTS, chosen[row] % CUTS
        on_cuts, position, most = state.on_cuts[slot], state.free_position[slot], network.most[slot]
        for site in range(len(state.level)):
            counts = (position[site] < 0) & (state.level[site] <= most[site]) & (most[site] > 0)
            rows[row, site] = (on_cuts[site] >> cut) & 1 if counts else 0
    return rows


@compiled
def _box_minimum(curvature: Floats, gradient: Floats, lowest: Floats, highest: Floats) -> Floats:
    point = np.zeros(len(gradient))
    for _ in range(_PASSES):
        for site in range(len(point)):
            target = point[site] - gradient[site] / (curvature[site, site] + 1e-3)
            move = min(max(target, lowest[site]), highest[site]) - point[site]
            if move != 0:
                point[site] += move
                for other in range(len(point)):
                    gradient[other] += move * curvature[site, other]
    return point


@compiled
def _line_minimum(short: Floats, relief: Floats, price: float) -> float:
    low, high, length = 0.0, 1.0, 1.0
    for _ in range(12):
        slope = price
        for row in range(len(short)):
            slope -= max(0.0, short[row] - length * relief[row]) * relief[row]
        if slope > 0:
            high = length
        elif length == 1:
            break
        else:
            low = length
        length = (low + high) / 2
    return length
