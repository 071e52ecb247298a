"""The kernel's flows for one slot at a time, on arrays indexed `[client, site]`."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.kernel import flows
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.kernel.routing import route_slot


class SlotRouter:
    """`reach` has every pair that may ever be used. Each call says which of them are up."""

    def __init__(self, reach: Bools, price: Floats) -> None:
        clients, sites = reach.shape
        by_price = np.argsort(price, kind="stable")
        client, rank = np.nonzero(reach[:, by_price])
        site = by_price[rank]
        by_site = np.argsort(site, kind="stable")
        self._shape = reach.shape
        self._edges = (client, site)
        self._network = Network(
            demand=np.zeros((1, clients)),
            most=np.zeros((1, sites)),
            first_edge=np.searchsorted(client, np.arange(clients + 1)),
            edge_client=np.ascontiguousarray(client),
            edge_site=site,
            first_at_site=np.searchsorted(site[by_site], np.arange(sites + 1)),
            edges_by_site=by_site,
            period=np.zeros(1, np.int64),
            is_up=np.ones((1, len(site)), bool),
        )
        self._flow = flows.new_flow(self._network)

    def cheapest_first(self, demand: Floats, capacity: Floats, is_up: Bools) -> Floats:
        """The rates that the solver `greedy` gives such a slot."""
        self._set_slot(demand, capacity, is_up)
        route_slot(self._network, 0, self._flow)
        return self._rates()

    def complete(self, rates: Floats, demand: Floats, capacity: Floats, is_up: Bools) -> Floats:
        """Add to rates within the capacities until no more of the demand can be served."""
        self._set_slot(demand, capacity, is_up)
        self._flow.on_edge[:] = rates[self._edges]
        self._flow.load[:] = rates.sum(axis=0)
        self._flow.unmet[:] = np.maximum(demand - rates.sum(axis=1), 0.0)
        flows.augment(self._network, 0, self._flow)
        return self._rates()

    def _set_slot(self, demand: Floats, capacity: Floats, is_up: Bools) -> None:
        network = self._network
        network.demand[0] = demand
        network.is_up[0] = is_up[self._edges]
        arriving = demand[network.edge_client] * network.is_up[0]
        network.most[0] = np.minimum(
            capacity, np.bincount(network.edge_site, arriving, len(capacity))
        )
        self._flow.limit[:] = network.most[0]

    def _rates(self) -> Floats:
        rates = np.zeros(self._shape)
        rates[self._edges] = self._flow.on_edge
        return rates
