"""A lower bound on what the realtime flows' reserve costs at given link prices.

Let each flow count a share of its surge on each link. If a link's shares add up to at most
`protection`, they reserve no more than the largest surges do, and each flow's cheapest path can be
found alone. The shares are dealt by dual ascent: the largest surge first is offered all that is
left, and keeps only what it takes to hold up the cost of its cheapest path.
"""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, reversed_graph
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.multicast.kernel.network import Network, Realtime
from bitfreight_plugins.multicast.kernel.rip_up_reroute import LinkLoads, by_surge, new_link_loads
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


def reserve_cost_bound(network: Network, price: Floats) -> float:
    """What `reserved` must cost at these prices, whatever the paths.

    Args:
        network: The network.
        price: Of shape `[slots, arcs]`, for each Mb/s. None is negative.
    """
    graph, flows = network.graph, network.realtime
    backwards = reversed_graph(graph)
    by_arc = np.ascontiguousarray(price[:, graph.pool], np.float64)
    rows = by_surge(flows)
    rows = rows[by_arc.sum(axis=1)[flows.slot[rows]] > 0]
    ends, end = np.unique(flows.destination[rows], return_inverse=True)
    to_end = np.empty((len(ends), graph.nodes))
    known_for = np.full(len(ends), -1)
    loads = new_link_loads(network)
    return _dual_ascent(graph, backwards, flows, rows, by_arc, loads, end, to_end, known_for)


@compiled_in_place
def _dual_ascent(
    graph: Graph,
    backwards: Graph,
    flows: Realtime,
    rows: Ints,
    prices: Floats,
    loads: LinkLoads,
    end: Ints,
    to_end: Floats,
    known_for: Ints,
) -> float:
    """`to_end[end[i]]` keeps each node's price to the destination of `rows[i]`, for one slot."""
    shares_left = loads.surges
    distance = loads.scratch.distance
    nowhere = rows[:0]
    total = 0.0
    slot = -1
    for place, row in enumerate(rows):
        if flows.slot[row] != slot:
            slot = flows.slot[row]
            shares_left[:] = flows.protection
        price = prices[slot]
        ahead = to_end[end[place]]
        source = flows.source[row]
        destination = flows.destination[row]
        if known_for[end[place]] != slot:
            known_for[end[place]] = slot
            grow_tree(backwards, price, destination, nowhere, loads.path, loads.scratch)
            for node in range(graph.nodes):
                ahead[node] = distance[node]
        rate = flows.rate[row]
        surge = flows.surge[row]
        if surge == 0 or flows.protection == 0 or not 0 < ahead[source] < np.inf:
            total += rate * ahead[source]
            continue
        for arc in range(len(price)):
            loads.weight[arc] = price[arc] * (rate + surge * min(1.0, shares_left[graph.pool[arc]]))
        grow_tree(graph, loads.weight, source, nowhere, loads.path, loads.scratch)
        cost = distance[destination]
        total += cost
        # These potentials prove the same cost, and ask nothing of links on no cheap path.
        for node in range(graph.nodes):
            distance[node] = max(0.0, min(distance[node], cost - rate * ahead[node]))
        _keep_shares(graph, price, distance, rate, surge, shares_left)
    return total


@compiled_part
def _keep_shares(
    graph: Graph, price: Floats, potential: Floats, rate: float, surge: float, shares_left: Floats
) -> None:
    for arc in range(len(price)):
        lacking = potential[graph.head[arc]] - potential[graph.tail[arc]] - price[arc] * rate
        if lacking > 0 and price[arc] > 0:
            pool = graph.pool[arc]
            shares_left[pool] -= min(lacking / (price[arc] * surge), 1.0, shares_left[pool])
