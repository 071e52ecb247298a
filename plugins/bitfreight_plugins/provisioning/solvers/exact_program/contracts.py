"""A tunnel's cost as a choice among contracts, each with a fixed cost and one price.

A concave curve is the lowest of its pieces' lines, so each piece is a contract. A Python price
function never falls, so a staircase through its values bounds it from below. Each step is a
contract, and steps are split where solutions land until the bound meets the plan.
"""

import bisect
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.solvers.workspace import Workspace

_FIRST_STEPS = 4
_JUST_BELOW = 1e-7  # as a share of a load


class Contract(NamedTuple):
    fixed_cost: float
    price_per_mbps: float
    max_load: float


class Contracts:
    """The contracts of every tunnel."""

    def __init__(self, work: Workspace) -> None:
        self._work = work
        max_load = work.network.tunnel_max_load
        # For each tunnel with a price function, the edges of its steps.
        self._staircases: dict[int, list[float]] = {
            tunnel: np.linspace(0, max_load[tunnel], _FIRST_STEPS + 1).tolist()
            for tunnel in np.flatnonzero(work.curves.is_sampled & (max_load > 0)).tolist()
        }

    def of(self, tunnel: int) -> Iterator[Contract]:
        """At any load, the cheapest of these that holds it costs no more than the tunnel does."""
        if tunnel in self._staircases:
            for low, high in itertools.pairwise(self._staircases[tunnel]):
                yield Contract(self._work.exact_cost(tunnel, low), 0.0, high)
            return
        curves = self._work.curves
        max_load = self._work.network.tunnel_max_load[tunnel]
        for piece in range(curves.first_piece[tunnel], curves.end_piece[tunnel]):
            start = curves.starts[piece]
            slope = curves.slopes[piece]
            if start < max_load:
                at_zero = curves.setup_cost[tunnel] + curves.heights[piece] - slope * start
                yield Contract(at_zero, slope, max_load)

    def refine_staircases(self, loads: Floats) -> bool:
        """Split each step that a load stands on: just below the load, and halfway down to its edge.

        Args:
            loads: What each tunnel carries in the program's optimum. Shape (tunnels,).

        Returns:
            Whether any step was split.
        """
        is_refined = False
        for tunnel, edges in self._staircases.items():
            below = loads[tunnel] * (1 - _JUST_BELOW)
            position = bisect.bisect_left(edges, below)
            if position and below - edges[position - 1] > _JUST_BELOW * loads[tunnel]:
                edges[position:position] = [(edges[position - 1] + below) / 2, below]
                is_refined = True
        return is_refined
