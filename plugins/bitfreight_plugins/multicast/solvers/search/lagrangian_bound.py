"""The family's bound: Lagrangian relaxation of the links' capacities.

With a price on each link and slot, the problem falls apart by transfer. For any prices of 0 or
more, no plan earns more than

    price @ capacity - (the least that the realtime reserve can cost)
        + the sum over transfers r of max(0, max over slots f of profit[r, f] - cost[r, f])

where cost[r, f] is the least that it costs to send r by slot f on minimum Steiner trees. The bound
holds for all trees and all realtime paths, however roughly the prices were found.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.solvers.realtime.reserve_bound import reserve_cost_bound
from bitfreight_plugins.multicast.solvers.search.column_generation.pricing import (
    finishing_costs,
    price_trees,
)
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots

_ROUNDING = 1e-13


class LagrangianBound(NamedTuple):
    price: Floats  # for each Mb/s
    cost: Floats  # by pair: the least that it costs to finish then
    value: float  # over all trees and all realtime paths


def lagrangian_bound(network: Network, pairs: TransferSlots, price: Floats) -> LagrangianBound:
    """Work out the bound at these prices.

    Args:
        network: The network.
        pairs: The transfer-slot pairs. The bound holds for the whole problem only if their limits
            hold for any realtime paths.
        price: Of shape `[slots, arcs]`, for each Mb/s.
    """
    is_wanted = (pairs.share > 0) & (price.sum(axis=1) > 0)[pairs.slot]
    least = price_trees(network.graph, network.bulk, pairs, price, is_wanted, True).least
    cost = finishing_costs(pairs, least, pairs.profit > 0)
    gains = np.maximum.reduceat(np.maximum(pairs.profit - cost, 0), pairs.first[:-1])
    capacity_value = (price * network.capacity).sum() - reserve_cost_bound(network, price)
    # The bound is a difference of sums, which a large profit at stake may swamp.
    at_stake = pairs.profit[pairs.profit * (1 + _ROUNDING) >= cost]
    rounding = _ROUNDING * ((price * network.capacity).sum() + at_stake.sum())
    return LagrangianBound(price, cost, float(capacity_value + gains.sum() + rounding))
