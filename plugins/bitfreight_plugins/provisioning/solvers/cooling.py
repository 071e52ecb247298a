"""How a walk over pivots is cooled. All figures are shares of an open tunnel's fixed cost."""

import math
from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.solvers.curves import Curves, costs_at

_QUENCH = 0.1  # the share of a round that settles differences far smaller than a fixed cost
_FROZEN = 0.002


class Recipe(NamedTuple):
    """A rebate on setup costs lets a cool walk split a request on its way to a better fit."""

    hottest: float
    coolest: float
    rebate: float

    def at(self, progress: float) -> tuple[float, float]:
        """The temperature and the rebate, from 0 at the start of a round to 1 at its end."""
        logarithms = np.log([self.hottest, self.coolest, _FROZEN])
        temperature = math.exp(np.interp(progress, [0, 1 - _QUENCH, 1], logarithms))
        return temperature, self.rebate if progress < 1 - _QUENCH else 0.0


# The first keeps much of the plan that it starts from, which suits large instances.
RECIPES = (Recipe(0.15, 0.04, 0.1), Recipe(0.28, 0.1, 0.55), Recipe(0.38, 0.16, 0.25))


def typical_fixed_cost(curves: Curves, loads: Floats) -> float:
    """How far the open tunnels' costs are from being proportional to their loads, on average."""
    full, half = (costs_at(curves, share * loads)[loads > 0] for share in (1, 0.5))
    return float(max(np.abs(2 * half - full).mean(), 1e-3 * full.mean()))
