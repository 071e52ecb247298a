"""No planning: each customer in turn takes the edge server that is cheapest with its misses."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled


def cheapest_first(network: Network, price: Floats) -> Ints:
    """An assignment `[slot, customer]` within all capacities, given `price[server]`.

    It leaves out the customers that found no room.
    """
    unit_cost = np.tile(price, (len(network.demand), 1))
    for server in np.argsort(network.depth, kind="stable").tolist():
        if (parent := network.parent[server]) >= 0:
            unit_cost[:, server] += network.miss_rate[:, server] * unit_cost[:, parent]
    assignment = np.full(network.demand.shape, -1)
    _assign(network, unit_cost, network.capacity.copy(), assignment)
    return assignment


@compiled
def _assign(network: Network, unit_cost: Floats, room: Floats, assignment: Ints) -> None:
    parent = network.parent
    miss_rate = network.miss_rate
    for slot in range(len(assignment)):
        for customer in range(assignment.shape[1]):
            demand = network.demand[slot, customer]
            best = -1
            if demand == 0:
                continue
            for route in range(network.first_route[customer], network.first_route[customer + 1]):
                edge = network.route_server[route]
                is_cheaper = best < 0 or unit_cost[slot, edge] < unit_cost[slot, best]
                if is_cheaper and network.is_up[network.period[slot], route]:
                    server = edge
                    rate = demand
                    while server >= 0 and rate <= room[slot, server]:
                        server, rate = parent[server], rate * miss_rate[slot, server]
                    if server < 0:
                        best = edge
            assignment[slot, customer] = best
            server = best
            rate = demand
            while server >= 0:
                room[slot, server] -= rate
                server, rate = parent[server], rate * miss_rate[slot, server]
