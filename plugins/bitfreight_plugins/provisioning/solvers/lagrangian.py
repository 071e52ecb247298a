"""A lower bound, and prices for the sources' capacity, by the volume algorithm."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.solvers.curves import costs_at
from bitfreight_plugins.provisioning.solvers.layout import Layout
from bitfreight_plugins.provisioning.solvers.network import NOISE, tunnel_loads
from bitfreight_plugins.provisioning.solvers.pricing import MOST_REQUESTS, respond
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP

_SMALLEST_STRIDE = 1e-4
_MEMORY = 0.85  # of the direction
_PATIENCE = 6


class Lagrangian:
    """`price` and `paid` are those of the best bound so far."""

    def __init__(self, work: Workspace, layout: Layout) -> None:
        self._work, network, curves = work, work.network, work.curves
        self._layout = layout._replace(uses=layout.uses.copy())
        # Of a price function we know only that it is not negative.
        self._curves = curves._replace(
            first_piece=np.where(curves.is_sampled, len(curves.slopes), curves.first_piece),
            end_piece=np.where(curves.is_sampled, len(curves.slopes) + 1, curves.end_piece),
            starts=np.append(curves.starts, 0),
            heights=np.append(curves.heights, 0),
            slopes=np.append(curves.slopes, 0),
        )
        most, count = network.tunnel_most, len(layout.first_request) - 1
        wanted = tunnel_loads(network, network.demand[network.choice_request])
        is_narrow = (most > 0) & (most < wanted * (1 - 1e-9))
        narrow = np.bincount(network.tunnel_destination[is_narrow], minlength=count)
        self._is_exact = (narrow == 0) & (np.diff(layout.first_request) <= MOST_REQUESTS)
        self._is_limited = np.isfinite(network.source_capacity)
        self._capacity = np.where(self._is_limited, network.source_capacity, 0)
        # Scaled so, a step moves a large source's price and a small request's reward alike.
        self._scale = 1 / np.maximum(
            np.r_[self._capacity, network.demand], 1e-9 * network.demand.max()
        )
        self._best = np.r_[np.zeros(len(self._capacity)), self._first_rewards()]
        self._value, self._direction, self.paid = self._evaluate(self._best)
        self._stride, self._failures = 0.3, 0
        work.offer_bound(self._value)

    @property
    def price(self) -> Floats:
        return self._best[: len(self._capacity)]

    @property
    def is_converged(self) -> bool:
        return self._stride < _SMALLEST_STRIDE

    def improve(self, steps: int, budget: Budget) -> None:
        """It steers by the best plan's cost, so there must be one."""
        work = self._work
        for _ in range(steps):
            if (
                self.is_converged
                or budget.should_stop
                or self._value >= work.best * (1 - CLOSED_GAP)
            ):
                break
            direction = np.where(self._best > 0, self._direction, np.maximum(self._direction, 0))
            length = direction @ (direction * self._scale)
            if length <= 0:
                self._stride = 0.0
                break
            step = self._stride * (work.best - self._value) / length
            trial = np.maximum(self._best + step * direction * self._scale, 0)
            value, slope, paid = self._evaluate(trial)
            self._direction = _MEMORY * self._direction + (1 - _MEMORY) * slope
            if value > self._value:
                self._best, self._value, self.paid, self._failures = trial, value, paid, 0
                self._stride = min(self._stride * 1.1, 2.0)
            else:
                self._failures += 1
                self._stride *= 1.0 if self._failures % _PATIENCE else 0.6
        work.offer_bound(self._value)

    def _evaluate(self, point: Floats) -> tuple[float, Floats, Floats]:
        price, reward = np.split(point, [len(self._capacity)])
        answer = respond(
            self._work.network, self._curves, self._layout, self._is_exact, price, reward
        )
        slope = np.r_[(answer.sent - self._capacity) * self._is_limited, answer.missing]
        # The bound is a difference of sums, and a plan may leave out a share of a request as noise.
        noise = NOISE * (price @ self._capacity + reward @ self._work.network.demand)
        return float(answer.paid.sum() - price @ self._capacity - noise), slope, answer.paid

    def _first_rewards(self) -> Floats:
        """Each request pays at least the average price of its cheapest tunnel at its fullest."""
        network, reward = self._work.network, np.zeros(len(self._work.network.demand))
        if not self._is_exact.all():
            most, requests = network.tunnel_most, np.flatnonzero(network.demand > 0)
            full = costs_at(self._curves, most)
            average = np.divide(full, most, out=np.full(len(most), np.inf), where=most > 0)
            cheapest = np.minimum.reduceat(
                average[network.choice_tunnel], network.first_choice[requests]
            )
            reward[requests] = cheapest
        return reward
