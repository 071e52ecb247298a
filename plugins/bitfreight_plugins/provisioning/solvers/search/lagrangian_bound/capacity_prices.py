"""The Lagrangian relaxation of the sources' capacities.

With a price p_s >= 0 on each Mb/s that source s sends, the problem falls apart by destination:

    L(p) = sum over d of V_d(p) - sum over s of p_s * capacity_s,

where V_d(p) is the least that destination d can pay for its tunnels and those prices. Every L(p) is
a lower bound. The multipliers are the sources' prices, followed by the requests' rewards.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.kernel.curves import Curves, average_prices
from bitfreight_plugins.provisioning.kernel.network import NOISE, tunnel_demands
from bitfreight_plugins.provisioning.solvers.search.incidence import Incidence, build_incidence
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.subproblems import (
    solve_subproblems,
)
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.volume_algorithm import (
    VolumeAlgorithm,
)
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.workspace import Workspace, warm_up_workspace


class Prices(NamedTuple):
    """What the relaxation tells the other stages."""

    source_price: Floats  # (sources,): what a Mb/s of its capacity is worth
    least_paid: Floats  # (destinations,): V_d, the least that it could pay at those prices

    @classmethod
    def zero(cls, work: Workspace) -> "Prices":
        """For a search without the relaxation."""
        return cls(np.zeros(len(work.instance.sources)), np.zeros(len(work.instance.destinations)))


class CapacityRelaxation(VolumeAlgorithm):
    """Making one offers a first bound, and `improve` raises it."""

    def __init__(self, work: Workspace, incidence: Incidence, parameters: SearchParameters) -> None:
        network = work.network
        self._work = work
        self._parameters = parameters
        # The subproblems sort `uses`, and other stages rely on its order.
        self._incidence = incidence._replace(uses=incidence.uses.copy())
        self._curves = _without_price_functions(work.curves)
        max_load = network.tunnel_max_load
        requests = np.diff(incidence.first_request)
        is_narrow = (max_load > 0) & (max_load < tunnel_demands(network) * (1 - 1e-9))
        narrow = np.bincount(network.tunnel_destination[is_narrow], minlength=len(requests))
        self._is_exact = (narrow == 0) & (requests <= parameters.max_exact_requests)
        self._is_limited = np.isfinite(network.source_capacity)
        self._capacity = np.where(self._is_limited, network.source_capacity, 0)
        # Scaled so, a step moves a large source's price and a small request's reward alike.
        sizes = np.r_[self._capacity, network.demand]
        self._scaling = 1 / np.maximum(sizes, 1e-9 * network.demand.max())
        multipliers = np.r_[np.zeros(len(self._capacity)), self._first_rewards()]
        super().__init__(work, parameters.price_steps, multipliers)

    @property
    def prices(self) -> Prices:
        """Those of the best bound so far."""
        return Prices(self._multipliers[: len(self._capacity)], self._paid)

    def _scaled_direction(self) -> Floats:
        direction = np.where(self._multipliers > 0, self._direction, np.maximum(self._direction, 0))
        return direction * self._scaling

    def _project(self, multipliers: Floats) -> Floats:
        return np.maximum(multipliers, 0)

    def _move_to(self, multipliers: Floats, bound: float) -> None:
        super()._move_to(multipliers, bound)
        self._paid = self._latest_paid

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        network = self._work.network
        price, reward = np.split(multipliers, [len(self._capacity)])
        relaxed = solve_subproblems(
            network,
            self._curves,
            self._incidence,
            self._is_exact,
            self._parameters.max_exact_requests,
            price,
            reward,
        )
        subgradient = np.r_[(relaxed.sent - self._capacity) * self._is_limited, relaxed.missing]
        # The bound is a difference of sums, and a plan may leave out a share of a request as noise.
        noise = NOISE * (price @ self._capacity + reward @ network.demand)
        bound = float(relaxed.paid.sum() - price @ self._capacity - noise)
        self._latest_paid = relaxed.paid
        return bound, subgradient

    def _first_rewards(self) -> Floats:
        """Each request pays at least the average price of its cheapest tunnel at its fullest."""
        network = self._work.network
        reward = np.zeros(len(network.demand))
        if not self._is_exact.all():
            requests = np.flatnonzero(network.demand > 0)
            average = average_prices(self._curves, network.tunnel_max_load)[network.choice_tunnel]
            reward[requests] = np.minimum.reduceat(average, network.first_choice[requests])
        return reward


def warm_up() -> None:
    work = warm_up_workspace()
    incidence = build_incidence(work.instance, work.network)
    zero = np.zeros(1)
    solve_subproblems(work.network, work.curves, incidence, np.ones(1, bool), 1, zero, zero)


def _without_price_functions(curves: Curves) -> Curves:
    """Of a price function we know only that it is not negative, so its setup cost alone counts."""
    free_piece = len(curves.slopes)
    return curves._replace(
        first_piece=np.where(curves.is_sampled, free_piece, curves.first_piece),
        end_piece=np.where(curves.is_sampled, free_piece + 1, curves.end_piece),
        starts=np.append(curves.starts, 0),
        heights=np.append(curves.heights, 0),
        slopes=np.append(curves.slopes, 0),
    )
