"""What the Lagrangian prices tell the construction and the annealing."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.solvers.search.lagrangian_bound import LagrangianBound
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots


class Guide(NamedTuple):
    price: Floats  # for each Mb/s, indexed [slot, arc]; above 0 everywhere
    priority: Floats  # by transfer, from 0 to 1: how likely it is to be in a good plan


def guide_from(
    network: Network, pairs: TransferSlots, bound: LagrangianBound, parameters: SearchParameters
) -> Guide:
    """A transfer's priority rises steeply with its best profit over cost, up to a ratio of 1."""
    top_profit = pairs.profit.max()
    floor = parameters.price_floor * bound.price.mean()
    if not floor:
        floor = parameters.unpriced_floor * top_profit / network.bulk.size.max()
        floor /= network.graph.nodes
    ratio = pairs.profit / np.maximum(bound.cost, 1e-9 * top_profit)
    ratio = np.maximum.reduceat(ratio, pairs.first[:-1])
    priority = np.clip(ratio, parameters.least_return, 1) ** parameters.return_exponent
    priority = np.where(ratio > 0, priority, 0)
    return Guide(bound.price + floor, priority / priority.max())
