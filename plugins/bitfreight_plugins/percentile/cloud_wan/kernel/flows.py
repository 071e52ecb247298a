"""The maximum flow of one slot, by augmenting paths, repaired in place when the limits change.

Flow runs from the clients' demands, over the edges that are up, to the sites' limits. Whole demands
and limits give whole flows, since the matrix is totally unimodular (the NBA paper's Proposition 3).
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

UNREACHED = -2
_ROOT = -1
_NOISE = 1e-12


class Flow(NamedTuple):
    """The caller sets `limit`. After `augment`, what was reached is the minimum cut."""

    limit: Floats  # [site]
    on_edge: Floats  # [edge]
    load: Floats  # [site]
    unmet: Floats  # [client]
    site_via: Ints  # [site]: the edge that the search reached it by, or UNREACHED
    client_via: Ints  # [client]: likewise
    queue: Ints


def new_flow(network: Network) -> Flow:
    clients = network.demand.shape[1]
    sites = network.most.shape[1]
    floats = (np.zeros(size) for size in (sites, len(network.edge_site), sites, clients))
    return Flow._make((*floats, *(np.zeros(size, np.int64) for size in (sites, clients, clients))))


@compiled_inner
def clear(network: Network, slot: int, flow: Flow) -> None:
    """Empty the flow, so that all of the slot's demand is unmet. The limits stay."""
    flow.on_edge.fill(0.0)
    flow.load.fill(0.0)
    for client in range(len(flow.unmet)):
        flow.unmet[client] = network.demand[slot, client]


@compiled
def augment(network: Network, slot: int, flow: Flow) -> float:
    """Serve all that can be served within the limits, and return the Mb/s that are left unmet.

    Each phase grows one breadth-first forest from all clients that are short, and pushes flow along
    it to every site with room.

    Args:
        network: Only the slot's own demand and outages are read.
        slot: The slot that `flow` is for.
        flow: Any flow within its limits. It becomes a maximum one. If demand is left unmet,
            `site_via` and `client_via` then mark the minimum cut.
    """
    limit, on_edge, load, unmet, site_via, client_via, queue = flow
    first_edge = network.first_edge
    edge_client = network.edge_client
    edge_site = network.edge_site
    first_at_site = network.first_at_site
    edges_by_site = network.edges_by_site
    demand = network.demand[slot]
    is_up = network.is_up[network.period[slot]]
    while True:
        tail = 0
        short = 0.0
        for client in range(len(unmet)):
            client_via[client] = UNREACHED
            if unmet[client] > _NOISE * demand[client]:
                client_via[client] = _ROOT
                queue[tail] = client
                short += unmet[client]
                tail += 1
        if tail == 0:
            return 0.0
        site_via.fill(UNREACHED)
        head = 0
        waiting = tail
        pushed = False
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
                    amount = spare
                    root = client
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
                            client_via[edge_client[back]] = back
                            queue[tail] = edge_client[back]
                            tail += 1
        if not pushed:
            return short
