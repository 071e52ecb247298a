"""A lower bound on what the realtime flows' reserve costs at given link prices.

Let each flow count a share of its surge on each link. If a link's shares add up to at most
`protection`, they reserve no more than the largest surges do, and each flow's cheapest path can be
found alone. The shares are dealt by dual ascent: the largest surge first is offered all that is
left, and keeps only what it takes to hold up the cost of its cheapest path.
"""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.solvers.moving import Ledger, by_surge, new_ledger
from bitfreight_plugins.multicast.solvers.network import Graph, Network, Realtime
from bitfreight_plugins.multicast.solvers.steiner import grow_tree
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


def least_toll(network: Network, price: Floats) -> float:
    """What `reserved` must cost at these prices, whatever the paths. No price is negative."""
    graph, flows = network.graph, network.realtime
    backwards = Graph(
        graph.nodes,
        graph.head,
        graph.tail,
        graph.pool,
        graph.first_entering,
        graph.entering,
        graph.first_leaving,
        graph.leaving,
    )
    by_arc = np.ascontiguousarray(price[:, graph.pool], np.float64)
    rows = by_surge(flows)
    rows = rows[by_arc.sum(axis=1)[flows.slot[rows]] > 0]
    ends, end = np.unique(flows.destination[rows], return_inverse=True)
    to_end, known_for = np.empty((len(ends), graph.nodes)), np.full(len(ends), -1)
    ledger = new_ledger(network)
    return _ascend(graph, backwards, flows, rows, by_arc, ledger, end, to_end, known_for)


@compiled_in_place
def _ascend(
    graph: Graph,
    backwards: Graph,
    flows: Realtime,
    rows: Ints,
    prices: Floats,
    ledger: Ledger,
    end: Ints,
    to_end: Floats,
    known_for: Ints,
) -> float:
    """`to_end[end[i]]` keeps each node's price to the destination of `rows[i]`, for one slot."""
    shares_left, distance, nowhere = ledger.surges, ledger.scratch.distance, rows[:0]
    total, slot = 0.0, -1
    for place, row in enumerate(rows):
        if flows.slot[row] != slot:
            slot = flows.slot[row]
            shares_left[:] = flows.protection
        price, ahead = prices[slot], to_end[end[place]]
        source, destination = flows.source[row], flows.destination[row]
        if known_for[end[place]] != slot:
            known_for[end[place]] = slot
            grow_tree(backwards, price, destination, nowhere, ledger.path, ledger.scratch)
            for node in range(graph.nodes):
                ahead[node] = distance[node]
        rate, surge = flows.rate[row], flows.surge[row]
        if surge == 0 or flows.protection == 0 or not 0 < ahead[source] < np.inf:
            total += rate * ahead[source]
            continue
        for arc in range(len(price)):
            ledger.weight[arc] = price[arc] * (
                rate + surge * min(1.0, shares_left[graph.pool[arc]])
            )
        grow_tree(graph, ledger.weight, source, nowhere, ledger.path, ledger.scratch)
        toll = distance[destination]
        total += toll
        # These potentials prove the same toll, and ask nothing of links on no cheap path.
        for node in range(graph.nodes):
            distance[node] = max(0.0, min(distance[node], toll - rate * ahead[node]))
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
