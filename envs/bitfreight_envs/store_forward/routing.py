"""A transfer's cheapest flow on the capacity left."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.store_forward.cheapest import Layer, Trip, cheapest_flow
from bitfreight_plugins.runtime.compiled import compiled
from bitfreight_plugins.store_forward.demands import Demands
from bitfreight_plugins.store_forward.expansion import Expansion
from bitfreight_plugins.store_forward.solvers.commodity import overfull_pools
from bitfreight_plugins.store_forward.solvers.flows import Flows
from bitfreight_plugins.store_forward.solvers.sequential import Leftover

_TIE_BREAK = 1e-6  # as a share of the lowest price


class Route(NamedTuple):
    arc: Ints  # numbered across slots
    volume: Floats
    toll: Floats  # what a GB more of each arc's capacity would save
    last_price: float

    def flows(self, transfer: int = 0) -> Flows:
        return Flows(np.full(len(self.arc), transfer), self.arc, self.volume)


def layer_of(expansion: Expansion) -> Layer:
    prices = expansion.price[expansion.price > 0]
    ends = expansion.sender, expansion.tail, expansion.head, expansion.delay
    sender, tail, head, delay = (column.astype(np.int64) for column in ends)
    tie_break = _TIE_BREAK * float(prices.min() if len(prices) else 1)
    return Layer(expansion.width, sender, tail, head, delay, tie_break)


def find_route(leftover: Leftover, layer: Layer, trip: Trip) -> Route | None:
    """None if the transfer does not fit."""
    left = leftover.expansion
    route = Route(*cheapest_flow(layer, left.capacity, left.price, trip))
    if not len(route.arc):
        return None
    if not _overfills_pool(left, route):
        return route
    # It wants a half-duplex link both ways at once, which the solvers know how to share out.
    flows = leftover.route(Demands._make(np.array([value]) for value in (0, *trip)))
    if flows is None:
        return None
    return Route(flows.arc, flows.volume, np.zeros(len(flows.arc)), route.last_price)


def still_fits(leftover: Leftover, route: Route) -> bool:
    """Capacity only shrinks, so a cheapest flow that still fits is still cheapest."""
    left = leftover.expansion
    return _has_room(left.capacity, route.arc, route.volume) and not _overfills_pool(left, route)


def _overfills_pool(left: Expansion, route: Route) -> bool:
    return left.has_shared_pools and bool(len(overfull_pools(left, route.flows())))


@compiled
def _has_room(capacity: Floats, arc: Ints, volume: Floats) -> bool:
    return bool(np.all(volume <= capacity.ravel()[arc] * (1 + 1e-14)))
