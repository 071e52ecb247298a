"""With a price on each source's capacity, every destination is a problem of its own.

One with few requests and roomy tunnels is solved exactly, over the subsets of its requests. In any
other, each request offers a reward for each Mb/s, and each tunnel decides alone what to carry.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.provisioning.solvers.curves import Curves, cost_at
from bitfreight_plugins.provisioning.solvers.layout import Layout
from bitfreight_plugins.provisioning.solvers.network import Network
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

MOST_REQUESTS = 5


class Response(NamedTuple):
    paid: Floats  # by destination, at the prices
    sent: Floats  # by source
    missing: Floats  # by request, and 0 in a destination that is solved exactly


@compiled
def respond(
    network: Network, curves: Curves, layout: Layout, is_exact: Bools, price: Floats, reward: Floats
) -> Response:
    """The curves must be concave, and nowhere above the true ones."""
    answer = Response(np.zeros(len(is_exact)), np.zeros(len(price)), np.zeros(len(reward)))
    bit_of, subsets = np.zeros(len(reward), np.int64), 1 << MOST_REQUESTS
    rate, cost, plan = np.zeros(subsets), np.zeros(subsets), np.zeros(subsets)
    source_of, first_part = np.zeros(subsets, np.int64), np.zeros(subsets, np.int64)
    for destination in range(len(is_exact)):
        requests = layout.requests[
            layout.first_request[destination] : layout.first_request[destination + 1]
        ]
        tunnels = range(layout.first_tunnel[destination], layout.first_tunnel[destination + 1])
        if not is_exact[destination]:
            for request in requests:
                answer.missing[request] = network.demand[request]
                answer.paid[destination] += reward[request] * network.demand[request]
            for tunnel in tunnels:
                answer.paid[destination] += _decide(
                    network, curves, layout, tunnel, price, reward, answer
                )
            continue
        for place, request in enumerate(requests):
            bit_of[request] = 1 << place
            for subset in range(1 << place):
                rate[subset | 1 << place] = rate[subset] + network.demand[request]
        whole = (1 << len(requests)) - 1
        cost[1 : whole + 1] = np.inf
        for tunnel in tunnels:
            held, source = 0, network.tunnel_source[tunnel]
            for use in range(layout.first_use[tunnel], layout.first_use[tunnel + 1]):
                held |= bit_of[network.choice_request[layout.uses[use]]]
            subset = held * (network.tunnel_most[tunnel] > 0)
            while subset:
                paid = cost_at(curves, tunnel, rate[subset]) + price[source] * rate[subset]
                if paid < cost[subset]:
                    cost[subset], source_of[subset] = paid, source
                subset = (subset - 1) & held
        for subset in range(1, whole + 1):
            plan[subset], part = np.inf, subset
            while part:
                if cost[part] + plan[subset ^ part] <= plan[subset]:
                    plan[subset], first_part[subset] = cost[part] + plan[subset ^ part], part
                part = (part - 1) & subset
        answer.paid[destination] = plan[whole]
        while whole:
            answer.sent[source_of[first_part[whole]]] += rate[first_part[whole]]
            whole ^= first_part[whole]
    return answer


@compiled_inner
def _decide(
    network: Network,
    curves: Curves,
    layout: Layout,
    tunnel: int,
    price: Floats,
    reward: Floats,
    answer: Response,
) -> float:
    """Carry the requests with the highest rewards, as far as that pays. Returns the net cost."""
    first, end, source = (
        layout.first_use[tunnel],
        layout.first_use[tunnel + 1],
        network.tunnel_source[tunnel],
    )
    uses, request_of = layout.uses, network.choice_request
    for use in range(first + 1, end):  # they stay sorted from call to call, so this is quick
        while use > first and reward[request_of[uses[use]]] > reward[request_of[uses[use - 1]]]:
            uses[use], uses[use - 1] = uses[use - 1], uses[use]
            use -= 1
    load, earned, best, best_load = 0.0, 0.0, 0.0, 0.0
    for use in range(first, end):
        request = request_of[uses[use]]
        amount = min(network.demand[request], network.tunnel_most[tunnel] - load)
        if amount <= 0 or reward[request] <= price[source]:
            break
        load, earned = load + amount, earned + amount * (reward[request] - price[source])
        if cost_at(curves, tunnel, load) - earned < best:
            best, best_load = cost_at(curves, tunnel, load) - earned, load
    answer.sent[source] += best_load
    for use in range(first, end if best_load else first):
        amount = min(network.demand[request_of[uses[use]]], best_load)
        answer.missing[request_of[uses[use]]] -= amount
        best_load -= amount
    return best
