"""A set of routes together with everything that the compiled loops need to change it."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.trees.solvers import sweeping
from bitfreight_plugins.percentile.trees.solvers.meters import new_meters, new_scratch
from bitfreight_plugins.percentile.trees.solvers.network import Network, empty_routes

_BATCH = 30_000  # deliveries routed between two looks at the clock
_FINE = 1e7  # for exceeding a capacity, in the highest price


class Engine:
    def __init__(self, network: Network, price: Floats, rng: np.random.Generator) -> None:
        slots, meters = network.capacity.shape
        self.network, self.routes = network, empty_routes(network)
        self.payer = np.arange(meters) % max(network.relays, 1)
        self.can_carry = network.capacity.any(axis=0)
        self._prices = np.where(self.can_carry, price[self.payer], 0.0)
        self.meters = new_meters(meters)
        self.scale_prices(float(self._prices[self._prices > 0].min(initial=np.inf)))
        self.terms = sweeping.Terms(
            level=np.full(meters, np.inf),
            limit=np.full((slots, meters), np.inf),
            history=np.zeros((slots, meters)),
            is_free=np.zeros((slots, meters), bool),
            spare=np.zeros(meters, np.int64),
            rent=np.ones(meters),
        )
        self.work = new_scratch(network, int(rng.integers(2**63)))
        self._old, self._before_trade = empty_routes(network), empty_routes(network)
        self.effort = np.diff(network.first_delivery[network.first_tree]) + 1

    def scale_prices(self, typical: float) -> None:
        """`price` is by meter, in units of this. It is 1 where nothing can be carried."""
        self.price = np.where(self.can_carry, self._prices / typical, 1.0)
        self.meters.fine[:] = _FINE * self.price.max(initial=1)

    def batches(self, slots: Ints) -> list[Ints]:
        batch = np.cumsum(self.effort[slots]) // _BATCH
        return np.split(slots, np.flatnonzero(np.diff(batch)) + 1) if batch.any() else [slots]

    def route(self, slots: Ints) -> int:
        """Route by price alone. Return the first tree that can have no route, or -1."""
        # Even where traffic is free, fewer hops leave more room for others.
        self.meters.toll[:] = np.maximum(self.price, 1e-6)
        return sweeping.route_slots(
            self.network, self.routes, self.meters, self.work, self.terms, slots
        )

    def sweep(self, slots: Ints, passes: int = 1, trades: int = 0) -> None:
        copies = self.routes, self._old, self._before_trade
        sweeping.sweep(
            self.network, *copies, self.meters, self.work, self.terms, slots, passes, trades
        )
