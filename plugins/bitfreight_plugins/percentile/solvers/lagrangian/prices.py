"""The Lagrange multipliers, and their steps.

A customer offers one price for each Mb/s of its demand in a slot. Each of its routes divides that
among its legs. The groups' rows have prices too, which lower the price of their members' levels.
"""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import (
    Groups,
    Legs,
    Traffic,
    meters_of,
    shares_of,
)
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place

# Steps multiply, so no price may reach 0. This is the least, as a share of its first value.
_LEAST = 3e-4
_LEAST_PART = 1e-4
_MOMENTUM = 0.8
_MEMORY = 0.95  # of the squared gradients
_SMALL_GRADIENT = 1e-2


class Prices:
    def __init__(self, traffic: Traffic, legs: Legs, groups: Groups, board: Board) -> None:
        """One class, in which each customer offers about what its cheapest route costs."""
        self._legs = legs
        self._groups = groups
        self._routes = traffic.is_up.shape[1]
        self._mean_demand = traffic.demand.mean(axis=0)
        typical = board.best / self._mean_demand.sum()
        cost = board.price[meters_of(legs)] * shares_of(legs, traffic.miss_rate.mean(axis=0))
        cost += _LEAST * typical
        route_cost = np.bincount(legs.route, cost)[legs.route]
        cheapest = np.full(traffic.demand.shape[1], 20 * typical)
        np.minimum.at(cheapest, legs.customer, route_cost)
        first = np.maximum(cheapest, typical / 20) / board.slots
        self._least_offer = _LEAST * first
        self._offer = first[None] * 1.5  # [class, customer]
        self._part = (cost / route_cost)[None]  # [class, leg]
        is_divided = len(legs.route) > self._routes
        self._part = np.ascontiguousarray(self._part[:, : len(legs.route) * is_divided])
        self._least_part = np.full(len(legs.route), _LEAST_PART)
        self._of_groups = np.full((1, len(groups.least)), 0.1 * typical / max(len(groups.least), 1))
        self._least_of_groups = _LEAST * self._of_groups[0]
        self.inherit(np.zeros(1, np.int64))

    @property
    def offer(self) -> Floats:
        """`[class, customer]`. No route's legs are paid less between them, rounding aside."""
        return self._offer

    @property
    def of_groups(self) -> Floats:
        return np.asarray(self._of_groups[0])

    @property
    def weights(self) -> Floats:
        """What each class offers for the mean demand, as a share of the most that any does."""
        offered = self._offer @ self._mean_demand
        return np.asarray(offered / offered.max())

    def inherit(self, old: Ints) -> None:
        """Go over to new classes, each with the prices of an old one."""
        self._offer = self._offer[old]
        self._part = self._part[old]
        self._moments = [
            np.zeros((2, *values.shape), np.float32)
            for values in (self._offer, self._part, self._of_groups)
        ]
        self._steps = 0
        self.pay = np.empty((len(old), len(self._legs.route)))
        _divide(self._legs, self._routes, self._offer, self._part, self.pay)

    def step(self, taken: Floats, levels: Floats, length: float) -> None:
        """Raise the prices of what the meters take too little of, by about the share `length`."""
        self._steps += 1
        length *= np.sqrt(1 - _MEMORY**self._steps)
        unserved = np.ones(self._offer.shape)
        lag = np.empty(self._part.shape)
        _gradients(self._legs, self._routes, self._part, taken, unserved, lag)
        short = 1 - self._groups.members @ levels / self._groups.least
        for values, gradient, moments, least in zip(
            (self._offer, self._part, self._of_groups),
            (unserved, lag, np.maximum(short, -1)[None]),
            self._moments,
            (self._least_offer, self._least_part, self._least_of_groups),
            strict=True,
        ):
            _adam(values, gradient, moments, least, length)
        _divide(self._legs, self._routes, self._offer, self._part, self.pay)


@compiled
def _divide(legs: Legs, routes: int, offer: Floats, part: Floats, pay: Floats) -> None:
    """Scale each route's parts to a sum of 1, and work out the pay. With no parts, all are 1."""
    whole = np.empty(routes)
    for row in range(len(offer)):
        for leg in range(len(legs.route)):
            pay[row, leg] = offer[row, legs.customer[leg]]
        whole.fill(0.0)
        for leg in range(part.shape[1]):
            whole[legs.route[leg]] += part[row, leg]
        for leg in range(part.shape[1]):
            part[row, leg] /= whole[legs.route[leg]]
            pay[row, leg] *= part[row, leg]


@compiled
def _gradients(
    legs: Legs, routes: int, part: Floats, taken: Floats, unserved: Floats, lag: Floats
) -> None:
    """Take what is served off `unserved`, and set how far each leg lags behind its route."""
    served = np.empty(routes)
    for row in range(len(taken)):
        served.fill(0.0)
        for leg in range(len(legs.route)):
            amount = taken[row, leg] * part[row, leg] if part.shape[1] else taken[row, leg]
            served[legs.route[leg]] += amount
            unserved[row, legs.customer[leg]] -= amount
        for leg in range(part.shape[1]):
            lag[row, leg] = served[legs.route[leg]] - taken[row, leg]


@compiled_in_place
def _adam(values: Floats, gradient: Floats, moments: Floats, least: Floats, length: float) -> None:
    """A step of Adam, in the logarithms."""
    for row in range(len(values)):
        for column in range(values.shape[1]):
            slope = gradient[row, column]
            mean = _MOMENTUM * moments[0, row, column] + (1 - _MOMENTUM) * slope
            square = _MEMORY * moments[1, row, column] + (1 - _MEMORY) * slope**2
            # The sums keep the moments from decaying into subnormal numbers, which are slow.
            moments[0, row, column] = mean + 1e-20
            moments[1, row, column] = square + 1e-20
            step = length * mean / (np.sqrt(square) + _SMALL_GRADIENT)
            grown = values[row, column] * (1 + step + step**2 / 2)
            values[row, column] = max(grown, least[column])
