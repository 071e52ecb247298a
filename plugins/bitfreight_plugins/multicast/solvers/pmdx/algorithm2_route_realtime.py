"""Algorithm 2 of the PMD paper, RouteRealTime: from split realtime flows to one path each.

By equation (18), a flow takes the path whose least share z is largest. A whole flow can overload a
link that had room for its share. The paper does not treat that case, and we repair it.
"""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.bottleneck import bottleneck_rate
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.realtime_paths import repair
from bitfreight_plugins.multicast.solvers.pmdx.path_generation import cheapest_paths


def route_realtime(network: Network, shares: Floats, fallback: Trees) -> Trees:
    """One path for each realtime row, of shape `[realtime rows, nodes]`.

    Args:
        network: The network.
        shares: The relaxation's z, of shape `[realtime rows, arcs]`.
        fallback: Paths that fit, for when the rounded ones cannot be repaired.
    """
    repaired = repair(network, widest_paths(network, shares))
    return fallback if repaired is None else repaired


def widest_paths(network: Network, shares: Floats) -> Trees:
    """For each flow the path whose least share is largest, and the shortest such."""
    flows = network.realtime
    scratch = new_scratch(network.graph.nodes)
    by_arc = network.graph._replace(pool=np.arange(len(network.graph.pool)))
    width = np.ones(len(shares))
    for flow in np.flatnonzero(np.any((shares > 0) & (shares < 1), axis=1)).tolist():
        target = flows.destination[flow : flow + 1]
        width[flow] = bottleneck_rate(by_arc, shares[flow], flows.source[flow], target, scratch)
    weight = np.where(shares >= width[:, None], 1.0, np.inf)
    return cheapest_paths(network.graph, flows, np.arange(len(shares)), weight)[0]
