"""The bound from patterns: a Lagrangian decomposition between the sources and the destinations.

Where all amounts are multiples of one unit, so are the loads of some optimum. A pattern gives such
a load to each tunnel of one node, within that node's capacity or demand. The cost of each load x of
each tunnel is shared between its two ends, and every node picks its cheapest pattern by itself:

    L(w) = sum over s of min sum_d w_sd(x_sd) + sum over d of min sum_s (f_sd - w_sd)(x_sd).

The multipliers w are the sources' shares, and the subgradient is where the two ends disagree.
"""

import math

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.kernel.curves import Curves, costs_at
from bitfreight_plugins.provisioning.kernel.network import NOISE, group_by
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.capacity_prices import Prices
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.knapsacks import (
    Knapsacks,
    solve_knapsacks,
)
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.volume_algorithm import (
    VolumeAlgorithm,
)
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.workspace import Workspace

_MOST_PARTS = 1000  # into which the unit may divide the smallest amount
_ROUNDING = 1e-12  # as a share of an amount


class PatternRelaxation(VolumeAlgorithm):
    """Making one offers a first bound, and `improve` raises it.

    Args:
        work: It must have a plan.
        unit: From `find_unit`.
        prices: They give the first shares.

    Attributes:
        items: How many pairs of tunnel and load there are. A step's time is about proportional.
        usage: The share of the recent patterns that use each tunnel. It tends to how far the
            relaxation's optimum opens it. Shape (tunnels,).
    """

    def __init__(
        self, work: Workspace, unit: float, prices: Prices, parameters: SearchParameters
    ) -> None:
        network = work.network
        widths, capacity, demand = (
            np.rint(mbps / unit).astype(np.int64) for mbps in _amounts(work)
        )
        self._first_item = np.r_[0, np.cumsum(widths)]
        self.items = int(self._first_item[-1])
        self._sources = _knapsacks(network.tunnel_source, capacity, capacity.sum() - demand.sum())
        self._destinations = _knapsacks(network.tunnel_destination, demand, 0)
        tunnel = np.repeat(np.arange(len(widths)), widths)
        load = unit * (1 + np.arange(self.items) - self._first_item[tunnel])
        # A price that no good plan pays would drown the others in rounding.
        self._cost = np.minimum(_item_costs(work.curves, tunnel, load), 2 * work.best)
        is_whole = (self._cost == np.rint(self._cost)) | (self._cost == 2 * work.best)
        self._are_costs_whole = bool(is_whole.all())
        price = prices.source_price[network.tunnel_source]
        reward = (prices.least_paid / (unit * np.maximum(demand, 1)))[network.tunnel_destination]
        # Each end gets half of the reduced cost.
        shares = (self._cost - (price + reward)[tunnel] * load) / 2
        self.usage = np.zeros(len(widths))
        self._usage_memory = parameters.usage_memory
        super().__init__(work, parameters.pattern_steps, shares)

    @property
    def bound(self) -> float:
        """Less what rounding may have added. Whole costs have a whole optimum."""
        bound = self._bound - NOISE * (abs(self._bound) + np.abs(self._multipliers).max())
        return float(math.ceil(bound) if self._are_costs_whole else bound)

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        bound = solve_knapsacks(self._sources, self._first_item, multipliers)
        bound += solve_knapsacks(self._destinations, self._first_item, self._cost - multipliers)
        subgradient = np.zeros(self.items)
        self.usage *= self._usage_memory
        for sign, side in ((1, self._sources), (-1, self._destinations)):
            used = np.flatnonzero(side.loads)
            subgradient[self._first_item[used] + side.loads[used] - 1] += sign
            self.usage[used] += (1 - self._usage_memory) / 2
        return bound, subgradient


def find_unit(work: Workspace, parameters: SearchParameters) -> float | None:
    """The largest Mb/s of which every amount is a multiple, if the knapsacks are then small enough.

    A Python price function rules the bound out, as its optimum may lie between two multiples.
    """
    network = work.network
    if work.curves.is_sampled.any() or len(network.tunnel_max_load) > parameters.max_pattern_items:
        return None
    max_load, capacity, demand = _amounts(work)
    amounts = np.unique(np.r_[max_load, capacity, network.demand])
    amounts = amounts[amounts > 0]
    cells = max_load @ (capacity[network.tunnel_source] + demand[network.tunnel_destination])
    finest = max(
        max_load.sum() / parameters.max_pattern_items,
        math.sqrt(cells / parameters.max_pattern_cells),
    )
    for parts in range(1, min(int(amounts[0] / finest), _MOST_PARTS) + 1):
        units = amounts * (parts / amounts[0])
        if np.all(np.abs(units - np.rint(units)) <= _ROUNDING * units):
            return float(amounts[0] / parts)
    return None


def warm_up() -> None:
    one = np.ones(1, np.int64)
    solve_knapsacks(_knapsacks(one - 1, one, 0), np.arange(2), np.ones(1))


def _amounts(work: Workspace) -> tuple[Floats, Floats, Floats]:
    """The most Mb/s that each tunnel and each source can carry, and what each destination needs."""
    network = work.network
    instance = work.instance
    max_load = network.tunnel_max_load
    reach = np.bincount(network.tunnel_source, max_load, len(instance.sources))
    demand = np.bincount(instance.requests.destination, network.demand, len(instance.destinations))
    return max_load, np.minimum(network.source_capacity, reach), demand.astype(np.float64)


def _knapsacks(node_of_tunnel: Ints, size: Ints, slack: int) -> Knapsacks:
    first, tunnels = group_by(node_of_tunnel, len(size))
    return Knapsacks(first, tunnels, size, int(slack), np.zeros(len(tunnels), np.int64))


def _item_costs(curves: Curves, tunnel: Ints, load: Floats) -> Floats:
    of_items = curves._replace(
        setup_cost=curves.setup_cost[tunnel],
        first_piece=curves.first_piece[tunnel],
        end_piece=curves.end_piece[tunnel],
    )
    return costs_at(of_items, load)
