"""Each slot's last flow, from which its next maximum flow needs only a few augmenting paths."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import Flow, clear
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled


class SavedFlows(NamedTuple):
    """Every slot's used edges, to start from next time. A flow that has more keeps the first."""

    used: Ints  # [slot]: how many
    edge: Ints  # [slot, position]
    rate: Floats  # [slot, position]


def new_saved_flows(network: Network) -> SavedFlows:
    slots, clients = network.demand.shape
    sites = network.most.shape[1]
    shape = slots, min(len(network.edge_site), 2 * (clients + sites))
    return SavedFlows(np.zeros(slots, np.int64), np.zeros(shape, np.int32), np.zeros(shape))


@compiled
def restore(network: Network, saved: SavedFlows, slot: int, flow: Flow) -> None:
    """Take up the slot's saved flow, as far as it fits the limits."""
    on_edge = flow.on_edge
    load = flow.load
    unmet = flow.unmet
    limit = flow.limit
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
    count = 0
    on_edge = flow.on_edge
    for edge in range(len(on_edge)):
        if on_edge[edge] > 0 and count < saved.edge.shape[1]:
            saved.edge[slot, count] = edge
            saved.rate[slot, count] = on_edge[edge]
            count += 1
    saved.used[slot] = count
