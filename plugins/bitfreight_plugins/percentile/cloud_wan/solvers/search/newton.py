"""Newton's method for the levels under the penalty, with the free slots held.

It finds the change x of the levels, within a box, that minimises

    pull @ x + sum(max(short - rows @ x, 0) ** 2) / 2

The levels are too alike for steps along the gradient to tell apart, so it uses the curvature.
"""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.runtime.compiled import compiled

_BISECTIONS = 12


def level_change(
    rows: Floats,
    short: Floats,
    pull: Floats,
    lowest: Floats,
    highest: Floats,
    parameters: SearchParameters,
) -> Floats:
    """The change of each level, in Mb/s.

    Args:
        rows: `[cut, site]`, 1 where the site's level counts in the cut.
        short: `[cut]`, the Mb/s that each is short now.
        pull: `[site]`, the price times the softness.
        lowest: `[site]`, the least change.
        highest: `[site]`, the greatest.
        parameters: They limit the effort.
    """
    change = np.zeros(len(pull))
    for _ in range(parameters.newton_steps):
        active = short > 0
        counted = rows[active]
        gradient = pull - short[active].astype(np.float32) @ counted
        curvature = (counted.T @ counted).astype(np.float64)
        # The 1 is for a level that is in no violated cut, and so has no curvature.
        ridge = parameters.damping * (curvature.diagonal() + 1)
        curvature[np.diag_indices(len(pull))] += ridge
        gradient += ridge * change
        direction = _coordinate_descent(
            curvature, gradient, lowest - change, highest - change, parameters.coordinate_passes
        )
        relief = rows @ direction.astype(np.float32)
        length = _line_search(short, relief, float(pull @ direction))
        change += length * direction
        short = short - length * relief
        if length == 1:
            break
    return change


@compiled
def _coordinate_descent(
    curvature: Floats, gradient: Floats, lowest: Floats, highest: Floats, passes: int
) -> Floats:
    """The minimum of a quadratic within a box. It overwrites `gradient`."""
    point = np.zeros(len(gradient))
    for _ in range(passes):
        for site in range(len(point)):
            target = point[site] - gradient[site] / curvature[site, site]
            move = min(max(target, lowest[site]), highest[site]) - point[site]
            if move != 0:
                point[site] += move
                for other in range(len(point)):
                    gradient[other] += move * curvature[site, other]
    return point


@compiled
def _line_search(short: Floats, relief: Floats, price: float) -> float:
    """The best length of a step, from 0 to 1, by bisection on the slope."""
    low = 0.0
    high = 1.0
    length = 1.0
    for _ in range(_BISECTIONS):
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
