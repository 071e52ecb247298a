"""The volume algorithm: subgradient ascent along a moving average of the subgradients.

From the best multipliers u so far, with the bound L(u), the best plan's cost U, the averaged
subgradient v and a diagonal scaling D, it tries

    max(0, u + step_size * (U - L(u)) / (v' D v) * D v),

and moves there only if the bound rises. The multipliers are the sources' prices, followed by the
requests' rewards.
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
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.workspace import Workspace, warm_up_workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP


class Prices(NamedTuple):
    """What the relaxation tells the other stages."""

    source_price: Floats  # (sources,): what a Mb/s of its capacity is worth
    least_paid: Floats  # (destinations,): V_d, the least that it could pay at those prices

    @classmethod
    def zero(cls, work: Workspace) -> "Prices":
        """For a search without the relaxation."""
        return cls(np.zeros(len(work.instance.sources)), np.zeros(len(work.instance.destinations)))


class VolumeAlgorithm:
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
        self._multipliers = np.r_[np.zeros(len(self._capacity)), self._first_rewards()]
        self._bound, self._direction, self._paid = self._evaluate(self._multipliers)
        self._step_size = parameters.first_step_size
        self._failures = 0
        work.offer_bound(self._bound)

    @property
    def prices(self) -> Prices:
        """Those of the best bound so far."""
        return Prices(self._multipliers[: len(self._capacity)], self._paid)

    @property
    def is_converged(self) -> bool:
        return self._step_size < self._parameters.min_step_size

    def improve(self, steps: int, budget: Budget) -> None:
        """Take up to that many steps, and offer the bound. The workspace must have a plan."""
        for _ in range(steps):
            is_closed = self._bound >= self._work.best * (1 - CLOSED_GAP)
            if is_closed or self.is_converged or budget.should_stop:
                break
            self._step()
        self._work.offer_bound(self._bound)

    def _step(self) -> None:
        parameters = self._parameters
        direction = np.where(self._multipliers > 0, self._direction, np.maximum(self._direction, 0))
        squared_norm = direction @ (direction * self._scaling)
        if squared_norm <= 0:
            self._step_size = 0.0
            return
        step = self._step_size * (self._work.best - self._bound) / squared_norm
        trial = np.maximum(self._multipliers + step * direction * self._scaling, 0)
        bound, subgradient, paid = self._evaluate(trial)
        memory = parameters.direction_memory
        self._direction = memory * self._direction + (1 - memory) * subgradient
        if bound > self._bound:
            self._multipliers = trial
            self._bound = bound
            self._paid = paid
            self._failures = 0
            grown = self._step_size * parameters.step_growth
            self._step_size = min(grown, parameters.max_step_size)
        else:
            self._failures += 1
            if self._failures % parameters.step_patience == 0:
                self._step_size *= parameters.step_decay

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats, Floats]:
        """The bound there, a subgradient, and what each destination pays."""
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
        return bound, subgradient, relaxed.paid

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
