"""The network as a flow: from a root to the sources, over tunnels, to the requests."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.kernel.network import (
    Network,
    tunnel_demands,
    tunnel_loads,
    without_noise,
)

ROOT = 0
# An excess below this share of a capacity is rounding, well within what the checker allows.
_EXCESS = 2e-7


class FlowGraph(NamedTuple):
    """The arcs are the tunnels, then the choices that share a tunnel, then one for each source.

    A tunnel with a single choice leads straight to its request. A capacity that can never bind is
    infinite.
    """

    vertices: int
    tail: Ints  # (arcs,)
    head: Ints  # (arcs,)
    capacity: Floats  # (arcs,)
    choice_arc: Ints  # (choices,): the arc whose flow is the choice's rate
    source_arc: Ints  # (sources,)
    request_vertex: Ints  # (requests,)


def build_flow_graph(network: Network) -> FlowGraph:
    tunnel = network.choice_tunnel
    sources = len(network.source_capacity)
    tunnels = len(network.tunnel_max_load)
    requests = len(network.demand)
    is_shared = np.bincount(tunnel, minlength=tunnels) > 1
    sharing = np.flatnonzero(is_shared[tunnel])
    source_vertex = 1 + np.arange(sources)
    request_vertex = 1 + sources + np.arange(requests)
    end = np.empty(tunnels, np.int64)
    end[tunnel] = request_vertex[network.choice_request]
    end[is_shared] = 1 + sources + requests + np.arange(is_shared.sum())
    choice_arc = tunnel.copy()
    choice_arc[sharing] = tunnels + np.arange(len(sharing))
    source_capacity = network.source_capacity[network.tunnel_source]
    binds = network.tunnel_capacity < np.minimum(tunnel_demands(network), source_capacity)
    tunnel_capacity = np.where(binds, network.tunnel_max_load, np.inf)
    arcs = [
        (source_vertex[network.tunnel_source], end, tunnel_capacity),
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


def feasible_rates(network: Network, rates: Floats) -> Floats | None:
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
