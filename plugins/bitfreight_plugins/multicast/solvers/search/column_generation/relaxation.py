"""Column generation: rounds of PDHG on the restricted master, with new trees priced in between.

The realtime flows stay on given paths. Lanes and re-routes are left out until `restrict_to_lanes`.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES, Network
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.solvers.search.column_generation.pricing import price_trees
from bitfreight_plugins.multicast.solvers.search.column_generation.restricted_master import (
    MasterData,
    Point,
    add_columns,
    reduced_costs,
    restricted_bound,
    take_steps,
)
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.budget import Budget

_WIDE_LINK_TIE_BREAK = 1e-5


class Estimate(NamedTuple):
    value: float  # of the present point, which may be a little infeasible
    bound: float  # over the columns generated so far
    error: float  # its largest violation, as a share


class Relaxation:
    """The restricted master with its present solution, which each call moves on from."""

    def __init__(
        self,
        network: Network,
        pairs: TransferSlots,
        room: Floats,
        unit: float,
        parameters: SearchParameters,
    ) -> None:
        """`room` has shape `[slots, arcs]`, and `unit` is a typical profit."""
        self._network = network
        self._parameters = parameters
        self._pairs = pairs._replace(profit=pairs.profit / unit)
        self.unit = unit
        self.is_restricted = False
        count = len(pairs.slot)
        self._point = Point(
            np.zeros(count, np.int64),
            np.zeros((count, parameters.trees_per_slot, network.graph.nodes), np.int32),
            np.zeros((count, parameters.trees_per_slot)),
            np.zeros(count),
            np.zeros(room.size + 2 * len(network.bulk.size) + 2 * count),
        )
        rate_unit = np.maximum(network.capacity, np.median(network.bulk.size))
        self._data = MasterData(
            room, rate_unit, pairs.profit > 0, np.zeros(count), parameters.reduced_cost_slack
        )
        self._update_costs()

    @property
    def price(self) -> Floats:
        """The duals of the links for each Mb/s, of shape `[slots, arcs]`."""
        unit = self._data.rate_unit
        return self._point.dual[: unit.size].reshape(unit.shape) * self.unit / unit

    @property
    def finishes(self) -> Floats:
        """By pair: the share of the transfer that has this slot for its last."""
        return self._point.finish

    def allow(self, may_end: Bools, should_end: Bools | None = None) -> None:
        """Say, by pair, which finishing slots are allowed, and which earn the `fixing_bonus`."""
        bonus = np.zeros(len(may_end))
        if should_end is not None:
            bonus[should_end] = self._parameters.fixing_bonus
        self._data = self._data._replace(may_end=may_end, bonus=bonus)
        self._update_costs()

    def add_trees(self, sends: Sends) -> None:
        """Before any pricing: give each pair its busiest trees in a schedule."""
        pair = self._pairs.first[sends.transfer] + sends.slot
        pair -= self._network.bulk.release[sends.transfer]
        order = np.lexsort((-sends.rate, pair))
        place = np.arange(len(order)) - np.searchsorted(pair[order], pair[order])
        rows = order[place < self._parameters.trees_per_slot]
        add_columns(self._point, self._costs, pair[rows], sends.tree[rows])
        self._update_costs()

    def advance(self) -> Estimate:
        """Run one round of PDHG on the present columns."""
        graph, bulk = self._network[:2]
        data = self._data
        steps = self._parameters.pdhg_steps
        error = take_steps(graph, bulk, self._pairs, data, self._point, self._costs, steps)
        self._update_costs()
        value = (self._pairs.profit + data.bonus) @ self._point.finish - data.bonus.sum()
        return Estimate(self.unit * value, self._bound(), error)

    def price_columns(self, *, is_exact: bool = False) -> float:
        """Add each pair's cheapest tree if it beats those there, and return the new bound."""
        if self.is_restricted:
            return self._bound()
        graph, bulk = self._network[:2]
        parameters = self._parameters
        costs = self._costs
        room = self._data.room
        most = np.minimum(costs.worth + parameters.reduced_cost_slack, costs.least)
        most -= parameters.least_gain
        most[costs.least == np.inf] = np.inf
        # Of equally cheap trees, a small one over wide links.
        closed = np.full(room.shape, np.inf)
        price = self.price / self.unit
        price += np.divide(_WIDE_LINK_TIE_BREAK, room, out=closed, where=room > 0)
        is_wanted = costs.is_open & (most > 0)
        is_exact &= int(is_wanted.sum()) * graph.nodes <= parameters.most_for_exact_pricing
        priced = price_trees(graph, bulk, self._pairs, price, is_wanted, is_exact)
        gainful = np.flatnonzero(priced.cost < most)
        add_columns(self._point, costs, gainful, priced.tree[gainful])
        self._update_costs()
        return self._bound()

    def resolve(self, budget: Budget) -> None:
        """Solve roughly after a change, in at most `dive_rounds` rounds."""
        parameters = self._parameters
        tolerance = parameters.gap_tolerance * self.unit
        period = parameters.dive_pricing_period
        for step in range(parameters.dive_rounds):
            estimate = self.advance()
            is_feasible = estimate.error < parameters.feasibility_tolerance
            is_near = is_feasible and abs(estimate.value - estimate.bound) < tolerance
            if budget.should_stop:
                return
            if is_near or step % period == 0:
                is_exact = (step + period) % parameters.dive_exact_period == 0
                gain = self.price_columns(is_exact=is_exact) - estimate.bound
                if is_near and gain < tolerance:
                    return

    def restrict_to_lanes(self) -> None:
        """Keep only the busiest trees, so few that any solution keeps to lanes and re-routes.

        No column is added until `is_restricted` is cleared.
        """
        point = self._point
        bulk = self._network.bulk
        first = self._pairs.first
        places = np.arange(self._parameters.trees_per_slot)
        lanes = min(bulk.lanes, len(places))
        self.is_restricted = True
        if bulk.reroutes >= UNLIMITED_REROUTES:
            order = np.argsort(-point.share - 1e-9 * (places < point.tree_count[:, None]))
            point.tree[:] = np.take_along_axis(point.tree, order[:, :, None], axis=1)
            point.share[:] = np.take_along_axis(point.share, order, axis=1)
            point.tree_count[:] = np.minimum(point.tree_count, lanes)
        else:
            for own in map(slice, first[:-1], first[1:]):
                is_held = places < point.tree_count[own, None]
                trees, kind = np.unique(point.tree[own][is_held], axis=0, return_inverse=True)
                busiest = np.argsort(-np.bincount(kind, point.share[own][is_held]))[:lanes]
                point.tree[own, : len(busiest)] = trees[busiest]
                point.tree_count[own] = len(busiest)
        point.share[places >= point.tree_count[:, None]] = 0
        self._update_costs()

    def sends(self) -> Sends:
        """The present rates, which add up to whole transfers only roughly."""
        point = self._point
        pair, place = np.nonzero(point.share > 0)
        transfer = self._pairs.transfer[pair]
        rate = point.share[pair, place] * self._network.bulk.size[transfer]
        return Sends(transfer, self._pairs.slot[pair], rate, point.tree[pair, place])

    def _update_costs(self) -> None:
        graph, bulk = self._network[:2]
        self._costs = reduced_costs(graph, bulk, self._pairs, self._data, self._point)

    def _bound(self) -> float:
        return self.unit * restricted_bound(self._pairs, self._data, self._point, self._costs.least)


def solve_root(
    network: Network,
    pairs: TransferSlots,
    room: Floats,
    unit: float,
    parameters: SearchParameters,
    budget: Budget,
    start: Sends,
) -> Relaxation:
    """A new `Relaxation`, solved with nothing fixed. The trees of `start` are its first columns."""
    room = room * (1 - parameters.capacity_margin)
    relaxation = Relaxation(network, pairs, room, unit, parameters)
    relaxation.add_trees(start)
    for step in range(1, parameters.root_rounds + 1):
        relaxation.price_columns(is_exact=step % parameters.root_exact_period == 0)
        relaxation.advance()
        if budget.should_stop:
            break
    return relaxation
