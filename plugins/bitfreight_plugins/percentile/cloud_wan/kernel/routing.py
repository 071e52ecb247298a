"""From limits on the sites to a routing, of one slot or of all, and from that to a plan."""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.kernel import flows
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import Flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled

# A client short of less than this share is within the checker's tolerance.
_SHORT = 1e-7
_ROUNDING = 1e-15
_ROWS_AT_ONCE = 200_000


class Routes(NamedTuple):
    """`slot`, `edge` and `rate` have a row for each edge that carries traffic in a slot."""

    slot: Ints
    edge: Ints
    rate: Floats
    traffic: Floats  # [slot, site]
    short: Floats  # of each slot, where even the capacities are not enough


def route(network: Network, limits: Floats) -> Routes:
    """Route every slot as `route_slot` does, under `limits[slot, site]` in Mb/s."""
    slots = len(limits)
    flow = flows.new_flow(network)
    traffic = np.zeros(limits.shape)
    short = np.zeros(slots)
    size = _ROWS_AT_ONCE + len(network.edge_site)
    chunks = []
    slot = 0
    while slot < slots:
        rows = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
        slot, count = _route_from(network, limits, flow, slot, *rows, traffic, short)
        chunks.append([column[:count] for column in rows])
    slot_of, edge, rate = (np.concatenate(column) for column in zip(*chunks, strict=True))
    return Routes(slot_of, edge, rate, traffic, short)


def to_plan(network: Network, routes: Routes) -> bf.PlanTables:
    return {
        "traffic": {
            "slot": routes.slot,
            "client": network.edge_client[routes.edge],
            "site": network.edge_site[routes.edge],
            "rate_mbps": routes.rate,
        }
    }


@compiled
def route_slot(network: Network, slot: int, flow: Flow) -> float:
    """Route one slot within the limits where that is possible, and within capacity anyway.

    Each client in turn fills its cheapest sites, and is moved only to make room for another.

    Args:
        network: Only the slot's own demand, capacities and outages are read.
        slot: The slot to route.
        flow: Its `limit` is set, to no more than `network.most[slot]`. It gets the routing.
            Where the limits are too low, they are all lifted to that.

    Returns:
        The Mb/s that even the capacities leave unmet.
    """
    flows.clear(network, slot, flow)
    for edge in range(len(network.edge_site)):
        site, client = network.edge_site[edge], network.edge_client[edge]
        rate = min(flow.unmet[client], flow.limit[site] - flow.load[site])
        if rate > 0 and flow.unmet[client] - rate <= _ROUNDING * flow.limit[site]:
            rate = flow.unmet[client]  # or a dear site would be billed for the crumb
        if rate > 0 and network.is_up[network.period[slot], edge]:
            flow.on_edge[edge] += rate
            flow.load[site] += rate
            flow.unmet[client] -= rate
    if flows.augment(network, slot, flow) > 0:
        for site in range(len(flow.limit)):
            flow.limit[site] = network.most[slot, site]
        unmet = flows.augment(network, slot, flow)
        for client in range(len(flow.unmet)):
            if flow.unmet[client] > _SHORT * network.demand[slot, client]:
                return unmet
    return 0.0


@compiled
def _route_from(
    network: Network,
    limits: Floats,
    flow: Flow,
    slot: int,
    row_slot: Ints,
    row_edge: Ints,
    row_rate: Floats,
    traffic: Floats,
    short: Floats,
) -> tuple[int, int]:
    """Route slots until the rows are full. Returns the next slot and the count of rows."""
    count = 0
    edges = len(network.edge_site)
    while slot < len(limits) and count + edges <= len(row_slot):
        for site in range(len(flow.limit)):
            flow.limit[site] = limits[slot, site]
        short[slot] = route_slot(network, slot, flow)
        for edge in range(edges):
            if flow.on_edge[edge] > 0:
                row_slot[count] = slot
                row_edge[count] = edge
                row_rate[count] = flow.on_edge[edge]
                traffic[slot, network.edge_site[edge]] += flow.on_edge[edge]
                count += 1
        slot += 1
    return slot, count
