"""The Lagrangian subproblems, one for each destination.

Under concave costs, a destination whose tunnels cannot fill up splits no request. If it has few
requests, it is solved exactly, as a set partitioning of them. In any other, the demands are relaxed
too: each request offers a reward for a Mb/s, and each tunnel decides alone what to carry.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.provisioning.kernel.curves import Curves, cost_at
from bitfreight_plugins.provisioning.kernel.network import Network
from bitfreight_plugins.provisioning.solvers.search.incidence import Incidence
from bitfreight_plugins.runtime.compiled import compiled, compiled_part


class RelaxedSolution(NamedTuple):
    paid: Floats  # (destinations,): the subproblem's optimum
    sent: Floats  # (sources,)
    missing: Floats  # (requests,): demand less supply; 0 at a destination that is solved exactly


class _Subsets(NamedTuple):
    """Tables that are used again for each destination. A subset of its requests is a bit mask."""

    bit_of: Ints  # by request; the others are by subset
    rate: Floats
    cost: Floats  # on the best single tunnel
    source: Ints  # of that tunnel
    least: Floats  # on any number of tunnels
    first_part: Ints  # what one of those carries


@compiled
def solve_subproblems(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    is_exact: Bools,
    max_exact_requests: int,
    price: Floats,
    reward: Floats,
) -> RelaxedSolution:
    """Solve every destination's subproblem at these multipliers.

    Args:
        curves: They must be concave, and nowhere above the true ones.
        incidence: Each tunnel's `uses` are sorted in place, by falling reward.
        is_exact: Which destinations to solve by set partitioning. Shape (destinations,).
        max_exact_requests: None of those has more requests than this.
        price: For a Mb/s that a source sends. Shape (sources,).
        reward: For a Mb/s that a request receives. Shape (requests,).
    """
    solution = RelaxedSolution(np.zeros(len(is_exact)), np.zeros(len(price)), np.zeros(len(reward)))
    count = 1 << max_exact_requests
    subsets = _Subsets(
        np.zeros(len(reward), np.int64),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
        np.zeros(count),
        np.zeros(count, np.int64),
    )
    for destination in range(len(is_exact)):
        if is_exact[destination]:
            whole = _price_subsets(network, curves, incidence, destination, price, subsets)
            solution.paid[destination] = _partition(subsets, whole, solution.sent)
            continue
        first, end = incidence.first_request[destination], incidence.first_request[destination + 1]
        for request in incidence.requests[first:end]:
            solution.missing[request] = network.demand[request]
            solution.paid[destination] += reward[request] * network.demand[request]
        first, end = incidence.first_tunnel[destination], incidence.first_tunnel[destination + 1]
        for tunnel in range(first, end):
            net_cost = _solve_tunnel(network, curves, incidence, tunnel, price, reward, solution)
            solution.paid[destination] += net_cost
    return solution


@compiled_part
def _price_subsets(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    destination: int,
    price: Floats,
    subsets: _Subsets,
) -> int:
    """Find the best single tunnel for each subset. Returns the set of all the requests."""
    first_request = incidence.first_request[destination]
    count = incidence.first_request[destination + 1] - first_request
    for place in range(count):
        request = incidence.requests[first_request + place]
        subsets.bit_of[request] = 1 << place
        for subset in range(1 << place):
            subsets.rate[subset | 1 << place] = subsets.rate[subset] + network.demand[request]
            subsets.cost[subset | 1 << place] = np.inf
    first, end = incidence.first_tunnel[destination], incidence.first_tunnel[destination + 1]
    for tunnel in range(first, end):
        source = network.tunnel_source[tunnel]
        held = 0
        for use in range(incidence.first_use[tunnel], incidence.first_use[tunnel + 1]):
            held |= subsets.bit_of[network.choice_request[incidence.uses[use]]]
        subset = held if network.tunnel_max_load[tunnel] > 0 else 0
        while subset:
            rate = subsets.rate[subset]
            cost = cost_at(curves, tunnel, rate) + price[source] * rate
            if cost < subsets.cost[subset]:
                subsets.cost[subset] = cost
                subsets.source[subset] = source
            subset = (subset - 1) & held
    whole: int = (1 << count) - 1
    return whole


@compiled_part
def _partition(subsets: _Subsets, whole: int, sent: Floats) -> float:
    """The cost of the cheapest partition of `whole`. Its rates are added to `sent`."""
    for subset in range(1, whole + 1):
        subsets.least[subset] = np.inf
        part = subset
        while part:
            cost = subsets.cost[part] + subsets.least[subset ^ part]
            if cost <= subsets.least[subset]:
                subsets.least[subset] = cost
                subsets.first_part[subset] = part
            part = (part - 1) & subset
    left = whole
    while left:
        part = subsets.first_part[left]
        sent[subsets.source[part]] += subsets.rate[part]
        left ^= part
    return subsets.least[whole]


@compiled_part
def _solve_tunnel(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    tunnel: int,
    price: Floats,
    reward: Floats,
    solution: RelaxedSolution,
) -> float:
    """Carry the requests with the highest rewards, as far as that pays. Returns the net cost."""
    first, end = incidence.first_use[tunnel], incidence.first_use[tunnel + 1]
    source = network.tunnel_source[tunnel]
    uses = incidence.uses
    request_of = network.choice_request
    for use in range(first + 1, end):  # they stay sorted from call to call, so this is quick
        while use > first and reward[request_of[uses[use]]] > reward[request_of[uses[use - 1]]]:
            uses[use], uses[use - 1] = uses[use - 1], uses[use]
            use -= 1
    load = 0.0
    earned = 0.0
    best_load, lowest = 0.0, 0.0
    for use in range(first, end):
        request = request_of[uses[use]]
        amount = min(network.demand[request], network.tunnel_max_load[tunnel] - load)
        if amount <= 0 or reward[request] <= price[source]:
            break
        load += amount
        earned += amount * (reward[request] - price[source])
        net_cost = cost_at(curves, tunnel, load) - earned
        if net_cost < lowest:
            best_load, lowest = load, net_cost
    solution.sent[source] += best_load
    for use in range(first, end if best_load else first):
        request = request_of[uses[use]]
        amount = min(network.demand[request], best_load)
        solution.missing[request] -= amount
        best_load -= amount
    return lowest
