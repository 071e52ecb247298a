"""A set of routes together with everything that the compiled loops need to change it."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.network import Network, empty_routes
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    Tuning,
    new_meters,
    new_scratch,
)
from bitfreight_plugins.percentile.trees.solvers.routing.sweep import Terms, route_slots, sweep

_BATCH = 30_000  # deliveries routed between two looks at the clock
_FINE = 1e7  # for exceeding a capacity, in the highest price


class Router:
    """It starts with no routes. `price[relay]` is the instance's.

    Attributes:
        routes: The present ones.
        terms: What ties the slots together. The search sets them, and the meters' costs.
        payer: `[meter]`, the relay that each belongs to.
        effort: `[slot]`, one more than its deliveries.
    """

    def __init__(
        self, network: Network, price: Floats, tuning: Tuning, rng: np.random.Generator
    ) -> None:
        slots, meters = network.capacity.shape
        self.network = network
        self.routes = empty_routes(network)
        self.payer = np.arange(meters) % max(network.relays, 1)
        self.can_carry = network.capacity.any(axis=0)
        self._prices = np.where(self.can_carry, price[self.payer], 0.0)
        self.meters = new_meters(meters)
        self.scale_prices(float(self._prices[self._prices > 0].min(initial=np.inf)))
        self.terms = Terms(
            level=np.full(meters, np.inf),
            limit=np.full((slots, meters), np.inf),
            history=np.zeros((slots, meters)),
            is_free=np.zeros((slots, meters), bool),
            spare=np.zeros(meters, np.int64),
            multiplier=np.ones(meters),
        )
        self.work = new_scratch(network, int(rng.integers(2**63)), tuning)
        self._old = empty_routes(network)
        self._before_trade = empty_routes(network)
        self.effort = np.diff(network.first_delivery[network.first_tree]) + 1

    def scale_prices(self, typical: float) -> None:
        """`price` is by meter, in units of this. It is 1 where nothing can be carried."""
        self.price = np.where(self.can_carry, self._prices / typical, 1.0)
        self.meters.fine[:] = _FINE * self.price.max(initial=1)

    def batches(self, slots: Ints) -> list[Ints]:
        """Split slots, in their order, into parts that each take a moment to route."""
        batch = np.cumsum(self.effort[slots]) // _BATCH
        return np.split(slots, np.flatnonzero(np.diff(batch)) + 1) if batch.any() else [slots]

    def route(self, slots: Ints) -> int:
        """Route by price alone. Return the first tree that can have no route, or -1."""
        # Even where traffic is free, fewer hops leave more room for others.
        self.meters.toll[:] = np.maximum(self.price, 1e-6)
        return route_slots(self.network, self.routes, self.meters, self.work, self.terms, slots)

    def sweep(self, slots: Ints, passes: int = 1, trades: int = 0, rebuilt: float = 1.0) -> None:
        """Improve these slots under `terms`; see `sweep.sweep`."""
        copies = self.routes, self._old, self._before_trade
        sweep(
            self.network,
            *copies,
            self.meters,
            self.work,
            self.terms,
            slots,
            passes,
            trades,
            rebuilt,
        )

    def measure(self) -> None:
        """Add up the loads afresh, after `routes` have been changed from outside."""
        self.sweep(np.arange(len(self.effort)), passes=0)
