"""A set of routes together with everything that the compiled loops need to change it."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.network import Network, Routes, empty_routes
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    Meters,
    Scratch,
    Tuning,
    new_backup,
    new_meters,
    new_scratch,
)
from bitfreight_plugins.percentile.trees.solvers.routing.sweep import route_slots, sweep
from bitfreight_plugins.percentile.trees.solvers.routing.terms import (
    Terms,
    new_terms,
    unshared,
    visit_in_parts,
)

BATCH = 30_000  # deliveries that each thread routes between two looks at the clock
_LEAST_PART = 1000  # deliveries that are worth waking a thread for
_FINE = 1e7  # for exceeding a capacity, in the highest price


class _Part(NamedTuple):
    """What one thread needs for itself, in the order in which `sweep` takes it."""

    old: Routes
    before_trade: Routes
    meters: Meters
    work: Scratch


class Router:
    """It starts with no routes. `price[relay]` is the instance's.

    Attributes:
        routes: The present ones.
        terms: What ties the slots together. The search sets them, and the meters' costs.
        payer: `[meter]`, the relay that each belongs to.
        effort: `[slot]`, one more than its deliveries.
        parts: Among how many threads it divides a batch of slots.
    """

    def __init__(
        self,
        network: Network,
        price: Floats,
        tuning: Tuning,
        rng: np.random.Generator,
        threads: int = 1,
    ) -> None:
        slots, meters = network.capacity.shape
        self.network = network
        self.routes = empty_routes(network)
        self.payer = np.arange(meters) % max(network.relays, 1)
        self.can_carry = network.capacity.any(axis=0)
        self._prices = np.where(self.can_carry, price[self.payer], 0.0)
        self.meters = new_meters(meters)
        self.scale_prices(float(self._prices[self._prices > 0].min(initial=np.inf)))
        self.terms = new_terms(slots, meters)
        self.effort = np.diff(network.first_delivery[network.first_tree]) + 1
        self.parts = max(1, min(threads, slots, int(self.effort.sum()) // _LEAST_PART))
        self._rng = rng
        self._parts = [
            _Part(
                new_backup(network),
                new_backup(network),
                self.meters._replace(
                    load=unshared(meters), knee=unshared(meters), ceiling=unshared(meters)
                ),
                new_scratch(network, int(rng.integers(2**63)), tuning),
            )
            for _ in range(self.parts)
        ]

    def for_network(self, network: Network) -> "Router":
        """A router with the same prices and terms, for other deliveries on the same relays."""
        other = Router(network, self._prices, self._parts[0].work.tuning, self._rng, self.parts)
        other.price = self.price
        other.terms = self.terms
        other.meters.weight[:] = self.meters.weight
        other.meters.fine[:] = self.meters.fine
        return other

    def scale_prices(self, typical: float) -> None:
        """`price` is by meter, in units of this. It is 1 where nothing can be carried."""
        self.price = np.where(self.can_carry, self._prices / typical, 1.0)
        self.meters.fine[:] = _FINE * self.price.max(initial=1)

    def hold_to(self, levels: Floats) -> None:
        """Make sweeps spare `levels[relay]`, outside the slots in which the routes exceed those."""
        self.terms.level[:] = levels[self.payer]
        self.terms.is_free[:] = self.routes.load > self.terms.level
        self.meters.toll[:] = 1e-6
        self.meters.weight[:] = self.price / (self.routes.load.max(initial=0) or 1)

    def batches(self, slots: Ints) -> list[Ints]:
        """Split slots, in their order, into parts that each take a moment to route."""
        batch = np.cumsum(self.effort[slots]) // (BATCH * self.parts)
        return np.split(slots, np.flatnonzero(np.diff(batch)) + 1) if batch.any() else [slots]

    def route(self, slots: Ints) -> int:
        """Route by price alone. Return the first tree that can have no route, or -1."""
        # Even where traffic is free, fewer hops leave more room for others.
        self.meters.toll[:] = np.maximum(self.price, 1e-6)
        stuck = []

        def visit(part: int, share: Ints, terms: Terms) -> None:
            *_, meters, work = self._parts[part]
            stuck.append(route_slots(self.network, self.routes, meters, work, terms, share))

        visit_in_parts(visit, slots, self.effort, self.terms, self.parts, self._rng)
        return min((tree for tree in stuck if tree >= 0), default=-1)

    def sweep(self, slots: Ints, passes: int = 1, trades: int = 0, rebuilt: float = 1.0) -> None:
        """Improve these slots under `terms`; see `sweep.sweep`."""

        def visit(part: int, share: Ints, terms: Terms) -> None:
            own = self._parts[part]
            sweep(self.network, self.routes, *own, terms, share, passes, trades, rebuilt)

        visit_in_parts(visit, slots, self.effort, self.terms, self.parts, self._rng)

    def measure(self) -> None:
        """Add up the loads afresh, after `routes` have been changed from outside."""
        self.sweep(np.arange(len(self.effort)), passes=0)
