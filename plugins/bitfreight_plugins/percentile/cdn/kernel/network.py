"""The instance as plain arrays. An assignment is `[slot, customer]`: a server, or -1 for none."""

from typing import Any, NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cdn.instance import CdnInstance

# Misses that fill a server exactly may add up to a hair more. The checker allows far more.
_ROUNDING = 1e-11


class Network(NamedTuple):
    """A route is a customer with one of its edge servers. Routes are sorted by customer."""

    demand: Floats  # [slot, customer]
    capacity: Floats  # [slot, server]
    miss_rate: Floats  # [slot, server]
    parent: Ints
    depth: Ints
    route_customer: Ints
    route_server: Ints
    first_route: Ints  # of each customer, and one past the last
    is_up: Bools  # [period, route]
    period: Ints  # of each slot; outages do not change within one
    neighbours: Ints  # the customers of the routes, sorted by server
    first_neighbour: Ints  # of each server, and one past the last


def build_network(instance: CdnInstance) -> Network:
    servers = instance.servers
    customers = instance.customers
    is_edge = instance.servers.is_edge
    own = [listed[is_edge[listed]] for listed in customers.servers]
    server = np.concatenate([np.zeros(0, np.int64), *own])
    customer = np.repeat(np.arange(len(own)), np.array([len(one) for one in own], np.int64))
    firsts, period = instance.outages.periods(instance.slots)
    return Network(
        demand=customers.demand.by_slot(),
        capacity=usable(servers.capacity.by_slot()),
        miss_rate=servers.miss_rate.by_slot(),
        parent=servers.parent.copy(),
        depth=servers.depth,
        is_up=np.array(
            [~instance.outages.cut_off(len(period), t, server, customer) for t in firsts]
        ),
        period=period,
        **index_routes(customer, server, len(customers), len(servers)),
    )


def blank_network(parent: Ints, depth: Ints, reach: Bools, slots: int) -> Network:
    """One with the routes of `reach[customer, server]`, all up, and series to be filled in."""
    customers, servers = reach.shape
    customer, server = map(np.ascontiguousarray, np.nonzero(reach))
    return Network(
        demand=np.zeros((slots, customers)),
        capacity=np.zeros((slots, servers)),
        miss_rate=np.zeros((slots, servers)),
        parent=parent.copy(),
        depth=depth.copy(),
        is_up=np.ones((1, len(server)), bool),
        period=np.zeros(slots, np.int64),
        **index_routes(customer, server, customers, servers),
    )


def index_routes(customer: Ints, server: Ints, customers: int, servers: int) -> dict[str, Any]:
    """The fields of a `Network` that follow from its routes, which are sorted by customer."""
    by_server = np.argsort(server, kind="stable")
    return {
        "route_customer": customer,
        "route_server": server,
        "first_route": np.searchsorted(customer, np.arange(customers + 1)),
        "neighbours": customer[by_server],
        "first_neighbour": np.searchsorted(server[by_server], np.arange(servers + 1)),
    }


def fill_slot(
    network: Network, demand: Floats, capacity: Floats, miss_rate: Floats, reach: Bools
) -> None:
    """Overwrite the series and the outages of a blank network of one slot."""
    network.demand[0] = demand
    network.capacity[0] = usable(capacity)
    network.miss_rate[0] = miss_rate
    network.is_up[0] = reach[network.route_customer, network.route_server]


def usable(capacity: Floats) -> Floats:
    return capacity * (1 + _ROUNDING)


def with_misses(network: Network, edge_load: Floats, capped: bool = False) -> Floats:
    """Every server's load `[slot, server]`, from that of the edge servers."""
    load = edge_load.copy()
    for child in np.argsort(-network.depth, kind="stable").tolist():
        if capped:
            load[:, child] = np.minimum(load[:, child], network.capacity[:, child])
        if network.parent[child] >= 0:
            load[:, network.parent[child]] += load[:, child] * network.miss_rate[:, child]
    return load


def load_of(network: Network, assignment: Ints) -> Floats:
    slots, servers = network.capacity.shape
    is_served = assignment >= 0
    cells = (assignment + np.arange(slots)[:, None] * servers)[is_served]
    load = np.bincount(cells, network.demand[is_served], slots * servers).astype(np.float64)
    return with_misses(network, load.reshape(slots, servers))


def fits(capacity: Floats, load: Floats) -> bool:
    """Within half of the checker's tolerance. SCIP does not see customers that are far smaller."""
    return bool(np.all(load <= capacity * (1 + 5e-7)))


def most_load(network: Network) -> Floats:
    """A finite limit on each server's load, `[slot, server]`."""
    offered = np.zeros(network.capacity.shape)
    for server in np.unique(network.route_server).tolist():
        routes = np.flatnonzero(network.route_server == server)
        is_up = network.is_up[:, routes][network.period]
        offered[:, server] = (network.demand[:, network.route_customer[routes]] * is_up).sum(axis=1)
    total = network.demand.sum(axis=1, keepdims=True)
    return np.minimum(with_misses(network, offered, capped=True), total)


def open_routes(network: Network, slot: int) -> Ints:
    """The routes that are up, of the customers that have demand."""
    has_demand = network.demand[slot, network.route_customer] > 0
    return np.flatnonzero(network.is_up[network.period[slot]] & has_demand)


def path_up(network: Network, miss_rate: Floats, edge: int) -> list[tuple[int, float]]:
    """The servers from `edge` to its root, each with the share of its traffic that they carry."""
    path = []
    server = edge
    share = 1.0
    while server >= 0 and share > 0:
        path.append((server, share))
        server, share = int(network.parent[server]), share * float(miss_rate[server])
    return path


def to_plan(assignment: Ints) -> bf.PlanTables:
    slot, customer = np.nonzero(assignment >= 0)
    server = assignment[slot, customer]
    return {"assignments": {"slot": slot, "customer": customer, "server": server}}
