"""From split customers to whole ones, with loads as near to the fluid's as one pass gets them."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.network import Network
from bitfreight_plugins.percentile.cdn.solvers.search.fluid.primal_dual import Singles
from bitfreight_plugins.runtime.compiled import compiled_in_place

_WHOLE = 0.8  # a customer with this share on one server is placed before the others


@compiled_in_place
def round_slots(
    network: Network, share: Singles, row: Ints, slots: Ints, assignment: Ints, scratch: Floats
) -> None:
    """Overwrite those of the slots in which every customer finds room.

    Args:
        network: The instance.
        share: `[class, route]`, of each customer's demand.
        row: The class of each slot.
        slots: The slots to round.
        assignment: `[slot, customer]`.
        scratch: Three rows, as long as there are servers or customers.
    """
    room = scratch[0]
    owed = scratch[1]  # the fluid's load on a server, less what it has been given
    chosen = scratch[2]
    parent = network.parent
    first_route = network.first_route
    customers = assignment.shape[1]
    for slot in slots:
        shares = share[row[slot]]
        demand = network.demand[slot]
        for server in range(len(parent)):
            room[server] = network.capacity[slot, server]
            owed[server] = 0.0
        for route in range(len(shares)):
            owed[network.route_server[route]] += (
                shares[route] * demand[network.route_customer[route]]
            )
        missing = 0
        for who in range(customers):
            chosen[who] = -1
            missing += demand[who] > 0
        for turn in range(2 * customers):
            who = turn % customers
            if chosen[who] >= 0 or demand[who] == 0:
                continue
            best = -1
            most = -np.inf
            for route in range(first_route[who], first_route[who + 1]):
                edge = network.route_server[route]
                is_due = turn >= customers or shares[route] >= _WHOLE
                score = owed[edge] + shares[route] * demand[who]
                if is_due and score > most and network.is_up[network.period[slot], route]:
                    server = edge
                    rate = demand[who]
                    while server >= 0 and rate <= room[server]:
                        server, rate = parent[server], rate * network.miss_rate[slot, server]
                    if server < 0:
                        best = edge
                        most = score
            if best >= 0:
                chosen[who] = best
                missing -= 1
                rate = demand[who]
                owed[best] -= rate
                while best >= 0:
                    room[best] -= rate
                    best, rate = parent[best], rate * network.miss_rate[slot, best]
        if not missing:
            for who in range(customers):
                assignment[slot, who] = int(chosen[who])
