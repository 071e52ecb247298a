"""A transfer's cheapest flow on the capacity left."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.store_forward.min_cost_flow import cheapest_flow
from bitfreight_plugins.runtime.compiled import compiled
from bitfreight_plugins.store_forward.kernel.contracted_graph import Layer
from bitfreight_plugins.store_forward.kernel.demands import Demand, Demands
from bitfreight_plugins.store_forward.kernel.flows import Flows
from bitfreight_plugins.store_forward.kernel.min_cost_flow import overfull_pools
from bitfreight_plugins.store_forward.kernel.residual import ResidualCapacity
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph


class Route(NamedTuple):
    arc: Ints  # numbered across slots
    volume: Floats
    shadow_price: Floats  # what a GB more of each arc's capacity would save
    last_price: float

    def flows(self, transfer: int = 0) -> Flows:
        return Flows(np.full(len(self.arc), transfer), self.arc, self.volume)


def find_route(residual: ResidualCapacity, layer: Layer, demand: Demand) -> Route | None:
    """None if the transfer does not fit."""
    left = residual.expansion
    route = Route(*cheapest_flow(layer, left.capacity, left.price, demand))
    if not len(route.arc):
        return None
    if not _overfills_pool(left, route):
        return route
    # It wants a half-duplex link both ways at once, which the kernel knows how to share out.
    flows = residual.route(Demands._make(np.array([value]) for value in (0, *demand)))
    if flows is None:
        return None
    return Route(flows.arc, flows.volume, np.zeros(len(flows.arc)), route.last_price)


def still_fits(residual: ResidualCapacity, route: Route) -> bool:
    """Capacity only shrinks, so a cheapest flow that still fits is still cheapest."""
    left = residual.expansion
    return _has_room(left.capacity, route.arc, route.volume) and not _overfills_pool(left, route)


def _overfills_pool(left: TimeExpandedGraph, route: Route) -> bool:
    return left.has_shared_pools and bool(len(overfull_pools(left, route.flows())))


@compiled
def _has_room(capacity: Floats, arc: Ints, volume: Floats) -> bool:
    return bool(np.all(volume <= capacity.ravel()[arc] * (1 + 1e-14)))
