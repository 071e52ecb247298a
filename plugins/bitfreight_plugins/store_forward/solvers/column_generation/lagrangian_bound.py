"""The family's lower bound, by Lagrangian relaxation of the capacities.

Give each capacity `u[a]` a multiplier `y[a] >= 0`, and add it to the arc's price. The transfers
then no longer compete, so each sends its size `q[k]` along its shortest path, of length `d[k]`:

    L(y) = sum(q[k] * d[k]) - sum(y[a] * u[a])

No plan costs less, whatever `y` is. With the restricted master's duals for `y`, the bound meets the
optimum once no column has a negative reduced cost. Flat fees are never negative, so it holds with
them too. `Simplex.bound` works out the same for a single commodity.
"""

import math

import numpy as np

from bitfreight import Floats

_ROUNDING = 4 * np.finfo(float).eps


def lagrangian_bound(size: Floats, distance: Floats, duals: Floats, capacity: Floats) -> float:
    """`L(y)`, lowered by what rounding may have added.

    Args:
        size: The GB of each demand, of shape `(demands,)`.
        distance: At most the length of each one's shortest path under prices plus `duals`.
        duals: The multipliers, of shape `(slots * arcs,)`. They are 0 on unlimited arcs.
        capacity: In GB, of shape `(slots, arcs)`.
    """
    return math.fsum(size * distance) * (1 - _ROUNDING) - capacity_value(duals, capacity)


def capacity_value(duals: Floats, capacity: Floats) -> float:
    """The second sum of `L(y)`: what all capacity is worth at the multipliers."""
    priced = np.flatnonzero(duals)
    return math.fsum(duals[priced] * capacity.ravel()[priced])
