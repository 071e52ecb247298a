"""What never changes in the episodes of one instance."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.store_forward.min_cost_flow import cheapest_price
from bitfreight_envs.store_forward.routing import Route, find_route
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.contracted_graph import Layer, layer_of
from bitfreight_plugins.store_forward.kernel.demands import Demand, Demands, demands_of
from bitfreight_plugins.store_forward.kernel.residual import ResidualCapacity
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import (
    Kind,
    TimeExpandedGraph,
    expand,
)


class Case(NamedTuple):
    """Rows are those of `demands`: the transfers that have something to send."""

    transfers: int
    expansion: TimeExpandedGraph
    layer: Layer
    demands: Demands
    each_demand: list[Demand]
    solo: list[Route | None]  # with the network to itself
    solo_cost: Floats
    billed_arc: Ints  # for an arc that is paid for already, the same way above that; else itself
    list_price: Floats  # of a GB on its cheapest path, if no bandwidth were paid for already
    fees: Floats  # by node
    scale: float
    ceiling: float  # no plan costs more


def prepare(instance: StoreForwardInstance) -> Case:
    expansion = expand(instance)
    demands = demands_of(instance)
    layer = layer_of(expansion)
    untouched = ResidualCapacity(expansion)
    each_demand = list(map(Demand, *(column.tolist() for column in demands[1:])))
    solo = [find_route(untouched, layer, demand) for demand in each_demand]
    price = expansion.price
    capacity = expansion.capacity
    billed_arc = np.where(expansion.kind == Kind.PAID, expansion.owner, np.arange(expansion.arcs))
    unpaid = np.ascontiguousarray(price[:, billed_arc])
    list_price = np.array(
        [cheapest_price(layer, capacity, unpaid, demand) for demand in each_demand]
    )
    list_price[np.isinf(list_price)] = 0
    solo_cost = np.array([price.ravel()[one.arc] @ one.volume if one else 0.0 for one in solo])
    fees = instance.nodes.storage_flat_fee
    ceiling = float(np.sum(np.minimum(capacity, demands.size.sum()) * price) + fees.sum())
    scale = float(np.maximum(list_price * demands.size, solo_cost).sum() + fees.sum())
    return Case(
        len(instance.transfers),
        expansion,
        layer,
        demands,
        each_demand,
        solo,
        solo_cost,
        billed_arc,
        list_price,
        fees,
        scale or ceiling or 1.0,
        ceiling,
    )
