"""Coarser copies of an instance, in which small customers move together as bundles.

Customers are alike if they have the same servers and outages. In each slot, those that are alike
are sorted by demand and cut into bundles of about equal demand, so a large one stays alone. An
assignment of the bundles is one of the customers, with the same loads.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.network import Network, index_routes


class Coarsening(NamedTuple):
    network: Network  # whose customers are the bundles
    bundle: Ints  # [slot, customer]; -1 without demand

    def expand(self, assignment: Ints) -> Ints:
        """From `[slot, bundle]` to `[slot, customer]`."""
        return np.where(self.bundle >= 0, np.take_along_axis(assignment, self.bundle, axis=1), -1)

    def contract(self, assignment: Ints) -> Ints | None:
        """The way back, unless the assignment splits a bundle."""
        slot, customer = np.nonzero(self.bundle >= 0)
        contracted = np.full(self.network.demand.shape, -1)
        contracted[slot, self.bundle[slot, customer]] = assignment[slot, customer]
        return contracted if np.array_equal(self.expand(contracted), assignment) else None


def alike_customers(network: Network) -> list[Ints]:
    """The sets of customers that are alike, without those that never have demand."""
    sets: dict[tuple[bytes, bytes], list[int]] = {}
    for customer in np.flatnonzero(network.demand.any(axis=0)).tolist():
        routes = _routes_of(network, customer)
        routes = routes[np.argsort(network.route_server[routes])]
        key = (network.route_server[routes].tobytes(), network.is_up[:, routes].tobytes())
        sets.setdefault(key, []).append(customer)
    return [np.array(members) for members in sets.values()]


def coarsen(network: Network, sets: list[Ints], most_bundles: int) -> Coarsening:
    """Make at most that many bundles of each set."""
    bundle = np.zeros(network.demand.shape, np.int64)
    routes: list[Ints] = []  # of each bundle
    for members in sets:
        count = min(len(members), most_bundles)
        is_cut = count < len(members)
        within = _cut(network.demand[:, members], count) if is_cut else np.arange(count)
        bundle[:, members] = len(routes) + within
        routes += [_routes_of(network, members[0])] * count
    slots = len(bundle)
    cells = bundle + len(routes) * np.arange(slots)[:, None]
    demand = np.bincount(cells.ravel(), network.demand.ravel(), slots * len(routes))
    copied = np.concatenate(routes)
    owner = np.repeat(np.arange(len(routes)), [len(own) for own in routes])
    coarse = network._replace(
        demand=demand.astype(np.float64).reshape(slots, len(routes)),
        is_up=np.ascontiguousarray(network.is_up[:, copied]),
        **index_routes(owner, network.route_server[copied], len(routes), len(network.parent)),
    )
    return Coarsening(coarse, np.where(network.demand > 0, bundle, -1))


def _routes_of(network: Network, customer: int) -> Ints:
    return np.arange(network.first_route[customer], network.first_route[customer + 1])


def _cut(demand: Floats, count: int) -> Ints:
    """Each customer's bundle, `[slot, customer]`, by the share of the demand that is larger."""
    order = np.argsort(-demand, axis=1, kind="stable")
    falling = np.take_along_axis(demand, order, axis=1)
    total = falling.sum(axis=1, keepdims=True)
    larger = (np.cumsum(falling, axis=1) - falling) / np.where(total > 0, total, 1.0)
    bundle = np.zeros(demand.shape, np.int64)
    np.put_along_axis(bundle, order, np.minimum(larger * count, count - 1).astype(np.int64), axis=1)
    return bundle
