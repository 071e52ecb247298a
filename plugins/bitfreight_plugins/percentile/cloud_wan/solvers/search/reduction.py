"""The network that the search works on: alike clients merged, and the slots in sampling order."""

import numpy as np
from scipy import sparse

from bitfreight import Ints
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def sampling_order(network: Network) -> Ints:
    """An order of the slots whose every beginning is spread evenly over the total demand."""
    by_demand = np.argsort(-network.demand.sum(axis=1), kind="stable")
    return by_demand[np.argsort(np.arange(len(by_demand)) * _GOLDEN_RATIO % 1)]


def reduced(network: Network, order: Ints) -> Network:
    """Clients that reach the same sites in every slot become one. No shortfall changes."""
    clients = network.demand.shape[1]
    kinds: dict[tuple[bytes, bytes], int] = {}
    kind = np.empty(clients, np.int64)
    for client in range(clients):
        edges = slice(*network.first_edge[client : client + 2])
        reach = network.edge_site[edges].tobytes(), network.is_up[:, edges].tobytes()
        kind[client] = kinds.setdefault(reach, len(kinds))
    members = sparse.csr_array((np.ones(clients), (np.arange(clients), kind)))
    is_kept = np.isin(network.edge_client, np.unique(kind, return_index=True)[1])
    edge_client = kind[network.edge_client[is_kept]]
    edge_site = network.edge_site[is_kept]
    by_site = np.argsort(edge_site, kind="stable")
    return Network(
        demand=np.ascontiguousarray((network.demand @ members)[order]),
        most=network.most[order],
        first_edge=np.searchsorted(edge_client, np.arange(len(kinds) + 1)),
        edge_client=edge_client,
        edge_site=edge_site,
        first_at_site=np.searchsorted(edge_site[by_site], np.arange(len(network.first_at_site))),
        edges_by_site=by_site,
        period=network.period[order],
        is_up=np.ascontiguousarray(network.is_up[:, is_kept]),
    )
