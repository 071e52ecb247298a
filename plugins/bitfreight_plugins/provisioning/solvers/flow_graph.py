"""The network as a flow: from a root to the sources, over tunnels, to the requests."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.solvers.network import Network, tunnel_loads, without_noise

ROOT = 0
# An excess below this share of a capacity is rounding, well within what the checker allows.
_EXCESS = 2e-7


class FlowGraph(NamedTuple):
    """The arcs are the tunnels, then the choices that share a tunnel, then one for each source.

    A tunnel with a single choice leads straight to its request. A capacity that can never bind is
    infinite.
    """

    vertices: int
    tail: Ints
    head: Ints
    capacity: Floats
    choice_arc: Ints
    source_arc: Ints
    request_vertex: Ints


def build_flow_graph(network: Network) -> FlowGraph:
    tunnel, sources = network.choice_tunnel, len(network.source_capacity)
    tunnels, requests = len(network.tunnel_most), len(network.demand)
    is_shared = np.bincount(tunnel, minlength=tunnels) > 1
    sharing = np.flatnonzero(is_shared[tunnel])
    source_vertex, request_vertex = 1 + np.arange(sources), 1 + sources + np.arange(requests)
    end = np.empty(tunnels, np.int64)
    end[tunnel] = request_vertex[network.choice_request]
    end[is_shared] = 1 + sources + requests + np.arange(is_shared.sum())
    choice_arc = tunnel.copy()
    choice_arc[sharing] = tunnels + np.arange(len(sharing))
    wanted = tunnel_loads(network, network.demand[network.choice_request])
    binds = network.tunnel_capacity < np.minimum(
        wanted, network.source_capacity[network.tunnel_source]
    )
    arcs = [
        (source_vertex[network.tunnel_source], end, np.where(binds, network.tunnel_most, np.inf)),
        (
            end[tunnel[sharing]],
            request_vertex[network.choice_request[sharing]],
            np.full(len(sharing), np.inf),
        ),
        (np.full(sources, ROOT), source_vertex, network.source_capacity),
    ]
    tail, head, capacity = (np.concatenate(column) for column in zip(*arcs, strict=True))
    source_arc = tunnels + len(sharing) + np.arange(sources)
    vertices = 1 + sources + requests + int(is_shared.sum())
    return FlowGraph(vertices, tail, head, capacity, choice_arc, source_arc, request_vertex)


def as_plan(network: Network, rates: Floats) -> Floats | None:
    """The rates without noise, or None if they then leave a request out or exceed a capacity."""
    rates = without_noise(network, rates)
    served = np.bincount(network.choice_request, rates, len(network.demand))
    sent = np.bincount(network.choice_source, rates, len(network.source_capacity))
    fits = (
        np.all(served >= network.demand * (1 - _EXCESS))
        and np.all(sent <= network.source_capacity * (1 + _EXCESS))
        and np.all(tunnel_loads(network, rates) <= network.tunnel_capacity * (1 + _EXCESS))
    )
    return rates if fits else None
