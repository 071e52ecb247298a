"""The maximum flow of one slot, repaired in place when the sites' limits change.

Whole demands and limits give whole flows (the paper's Proposition 3).
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.solvers.network import Network
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

UNREACHED = -2
_ROOT = -1
_NOISE = 1e-12


class Flow(NamedTuple):
    """The caller sets `limit`. After `settle`, what was reached is the minimum cut."""

    limit: Floats
    on_edge: Floats
    load: Floats
    unmet: Floats
    site_via: Ints  # the edge that the search reached it by
    client_via: Ints
    queue: Ints


class SavedFlows(NamedTuple):
    """Every slot's used edges, to start from next time. A flow that has more keeps the first."""

    used: Ints
    edge: Ints
    rate: Floats


def new_flow(network: Network) -> Flow:
    clients, sites = network.demand.shape[1], network.most.shape[1]
    floats = (np.zeros(size) for size in (sites, len(network.edge_site), sites, clients))
    return Flow._make((*floats, *(np.zeros(size, np.int64) for size in (sites, clients, clients))))


def new_saved_flows(network: Network) -> SavedFlows:
    (slots, clients), sites = network.demand.shape, network.most.shape[1]
    shape = slots, min(len(network.edge_site), 2 * (clients + sites))
    return SavedFlows(np.zeros(slots, np.int64), np.zeros(shape, np.int32), np.zeros(shape))


@compiled_inner
def clear(network: Network, slot: int, flow: Flow) -> None:
    flow.on_edge.fill(0.0)
    flow.load.fill(0.0)
    for client in range(len(flow.unmet)):
        flow.unmet[client] = network.demand[slot, client]


@compiled
def restore(network: Network, saved: SavedFlows, slot: int, flow: Flow) -> None:
    """Take up the slot's saved flow, as far as it fits the limits."""
    on_edge, load, unmet, limit = flow.on_edge, flow.load, flow.unmet, flow.limit
    clear(network, slot, flow)
    for position in range(saved.used[slot]):
        edge = saved.edge[slot, position]
        site, client = network.edge_site[edge], network.edge_client[edge]
        rate = min(saved.rate[slot, position], limit[site] - load[site], unmet[client])
        if rate > 0:
            on_edge[edge] = rate
            load[site] += rate
            unmet[client] -= rate


@compiled
def save(saved: SavedFlows, slot: int, flow: Flow) -> None:
    count, on_edge = 0, flow.on_edge
    for edge in range(len(on_edge)):
        if on_edge[edge] > 0 and count < saved.edge.shape[1]:
            saved.edge[slot, count], saved.rate[slot, count] = edge, on_edge[edge]
            count += 1
    saved.used[slot] = count


@compiled
def settle(network: Network, slot: int, flow: Flow) -> float:
    """Serve all that can be served within the limits, and return what is left unmet."""
    limit, on_edge, load, unmet, site_via, client_via, queue = flow
    first_edge, edge_client, edge_site = network.first_edge, network.edge_client, network.edge_site
    first_at_site, edges_by_site = network.first_at_site, network.edges_by_site
    demand, is_up = network.demand[slot], network.is_up[network.period[slot]]
    while True:
        tail, short = 0, 0.0
        for client in range(len(unmet)):
            client_via[client] = UNREACHED
            if unmet[client] > _NOISE * demand[client]:
                client_via[client], queue[tail] = _ROOT, client
                short += unmet[client]
                tail += 1
        if tail == 0:
            return 0.0
        site_via.fill(UNREACHED)
        head, waiting, pushed = 0, tail, False
        while head < tail and waiting:
            client = queue[head]
            head += 1
            for edge in range(first_edge[client], first_edge[client + 1]):
                site = edge_site[edge]
                if site_via[site] != UNREACHED or not is_up[edge]:
                    continue
                spare = limit[site] - load[site]
                if spare > 0:
                    # Earlier pushes along this tree may have used the path up.
                    amount, root = spare, client
                    while client_via[root] != _ROOT:
                        amount = min(amount, on_edge[client_via[root]])
                        root = edge_client[site_via[edge_site[client_via[root]]]]
                    amount = min(amount, unmet[root])
                    if amount <= 0:
                        break
                    pushed = True
                    on_edge[edge] += amount
                    load[site] = limit[site] if amount == spare else load[site] + amount
                    unmet[root] -= amount
                    waiting -= unmet[root] == 0
                    step = client
                    while client_via[step] != _ROOT:
                        on_edge[client_via[step]] -= amount
                        forward = site_via[edge_site[client_via[step]]]
                        on_edge[forward] += amount
                        step = edge_client[forward]
                    if amount < spare:  # the path is used up, and the site is left to others
                        break
                site_via[site] = edge
                if load[site] > 0:
                    for position in range(first_at_site[site], first_at_site[site + 1]):
                        back = edges_by_site[position]
                        if on_edge[back] > 0 and client_via[edge_client[back]] == UNREACHED:
                            client_via[edge_client[back]], queue[tail] = back, edge_client[back]
                            tail += 1
        if not pushed:
            return short
