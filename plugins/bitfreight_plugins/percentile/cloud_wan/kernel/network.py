"""An instance as a bipartite graph of clients and sites, in flat arrays."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance


class Network(NamedTuple):
    """A client's edges are `first_edge[c]:first_edge[c + 1]`, its cheapest site first."""

    demand: Floats  # [slot, client]
    most: Floats  # [slot, site]: its capacity, or all the demand that reaches it if that is less
    first_edge: Ints
    edge_client: Ints
    edge_site: Ints
    first_at_site: Ints  # into `edges_by_site`
    edges_by_site: Ints
    period: Ints  # of each slot
    is_up: Bools  # [period, edge]


def build_network(instance: CloudWanInstance) -> Network:
    """The arrays of an instance. A period is a run of slots in which no outage starts or ends."""
    sites = instance.sites
    clients = instance.clients
    reach = clients.sites.contains(np.arange(len(clients))[:, None], np.arange(len(sites)))
    graph = blank_network(reach, sites.price_per_mbps, 0)
    client = graph.edge_client
    site = graph.edge_site
    firsts, period = instance.outages.periods(instance.slots)
    is_up = ~instance.outages.cut_off(instance.slots, firsts[:, None], site, client)
    demand = clients.demand.by_slot()
    most = capacities(instance)
    for up, first, end in zip(is_up, firsts, [*firsts[1:], instance.slots], strict=True):
        links = sparse.csr_array((up * 1.0, (client, site)), shape=reach.shape)
        np.minimum(most[first:end], demand[first:end] @ links, out=most[first:end])
    is_up = np.ascontiguousarray(is_up)
    return graph._replace(demand=demand, most=most, period=period, is_up=is_up)


def blank_network(reach: Bools, price: Floats, slots: int) -> Network:
    """The graph of `reach[client, site]`, with slots to be filled in. Each is a period."""
    clients, sites = reach.shape
    by_price = np.argsort(price, kind="stable")
    client, rank = np.nonzero(reach[:, by_price])
    site = by_price[rank]
    by_site = np.argsort(site, kind="stable")
    return Network(
        demand=np.zeros((slots, clients)),
        most=np.zeros((slots, sites)),
        first_edge=np.searchsorted(client, np.arange(clients + 1)),
        edge_client=np.ascontiguousarray(client),
        edge_site=site,
        first_at_site=np.searchsorted(site[by_site], np.arange(sites + 1)),
        edges_by_site=by_site,
        period=np.arange(slots),
        is_up=np.ones((slots, len(site)), bool),
    )


def capacities(instance: CloudWanInstance) -> Floats:
    """What each site may carry, indexed `[slot, site]`."""
    capacity = instance.sites.capacity.by_slot()
    return np.floor(capacity) if instance.integral else capacity
