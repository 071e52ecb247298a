"""The shortest path heuristic for Steiner trees: each receiver in turn joins by its cheapest path.

A path costs what it adds to the meters at their present loads. Noise on those costs makes each
attempt differ.
"""

import numpy as np

from bitfreight_plugins.algorithms.heap import rise, sink
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROOT, Network, Routes
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    Meters,
    Scratch,
    charge,
    charge_arc,
    marginal_cost,
)
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_part


@compiled_part
def grow_tree(
    network: Network,
    routes: Routes,
    meters: Meters,
    work: Scratch,
    tree: int,
    pending: int,
    randomness: float,
) -> float:
    """Join receivers to a tree, and charge the meters. In an empty tree, the first picks the root.

    Args:
        network: The instance.
        routes: The tree gets its new arcs and feeds here.
        meters: Those of the tree's slot.
        work: Its `pending` lists the deliveries to serve, in order.
        tree: The tree to grow.
        pending: How many deliveries there are.
        randomness: From 0 to 1. At 0, nothing is random.

    Returns:
        The cost of what was added, or infinity if some receiver is out of reach.
    """
    for relay in range(network.relays):
        work.wanted[relay] = 0
    for place in range(pending):
        party = network.receiver[work.pending[place]]
        for option in range(network.first_option[party], network.first_option[party + 1]):
            work.wanted[network.options[option]] += 1
    cost = 0.0
    rate = network.rate[tree]
    for place in range(pending):
        delivery = work.pending[place]
        party = network.receiver[delivery]
        left = network.audience[delivery]
        while left:
            batch = 1 + draw_below(work.rng_state, left) if left > 1 and randomness > 0.5 else left
            relay = _cheapest_feeder(network, routes, meters, work, tree, party, batch, randomness)
            if relay < 0:
                return np.inf
            node = relay
            while routes.parent[tree, node] == ABSENT:
                routes.parent[tree, node] = work.via[node]
                if work.via[node] != ROOT:
                    cost += charge_arc(network, meters, work.via[node], node, rate)
                    node = work.via[node]
            if network.has_users:
                batch = _fitting(meters, relay, rate, batch)
                cost += charge(meters, relay, rate * batch)
            add_viewers(network, routes, delivery, relay, batch)
            left -= batch
        for option in range(network.first_option[party], network.first_option[party + 1]):
            work.wanted[network.options[option]] -= 1
    return cost


@compiled_inline
def add_viewers(network: Network, routes: Routes, delivery: int, relay: int, count: int) -> None:
    """Have `relay` feed `count` more of a delivery's viewers. The meters are not charged."""
    chosen = -1
    for feed in range(network.first_feed[delivery], network.first_feed[delivery + 1]):
        if routes.viewers[feed] == 0:
            chosen = feed
        elif routes.feeder[feed] == relay:
            chosen = feed
            break
    routes.feeder[chosen] = relay
    routes.viewers[chosen] += count


@compiled_part
def _fitting(meters: Meters, relay: int, rate: float, viewers: int) -> int:
    """As many of the viewers as fit under the ceiling; all of them if none does."""
    room = meters.ceiling[relay] - meters.load[relay]
    return max(1, int(room / rate)) if rate <= room < rate * viewers else viewers


@compiled_inline
def _cheapest_feeder(
    network: Network,
    routes: Routes,
    meters: Meters,
    work: Scratch,
    tree: int,
    party: int,
    viewers: int,
    randomness: float,
) -> int:
    """The party's best option, or -1. `work.via` leads from it back to the tree.

    This is Dijkstra's method. Costs lie on relays rather than arcs, so with relays taken in order
    of the cost of leaving them, the first path to reach one is the cheapest.
    """
    rate = network.rate[tree]
    relays = network.relays
    size = 0
    for relay in range(relays):
        work.via[relay] = ABSENT
        if routes.parent[tree, relay] != ABSENT:
            work.frontier[size] = relay
            size += 1
    is_new = size == 0
    sender = network.sender[tree]
    if is_new:
        for option in range(network.first_option[sender], network.first_option[sender + 1]):
            if not work.is_cut[network.options[option], relays + sender]:
                work.frontier[size] = network.options[option]
                size += 1
    entry = 0.0
    for place in range(size):
        relay = work.frontier[place]
        work.via[relay] = ROOT
        work.arriving[relay] = 0.0
        noise = 1 + work.tuning.path_noise * randomness * draw(work.rng_state)
        leaving = marginal_cost(meters, relay, rate) * noise
        rise(work.leaving, work.frontier, place, leaving, relay)
        if is_new and place == 0:
            # Choosing a root is charged like a hop, or nothing would favour one that many can use.
            entry = leaving * randomness
    best = np.inf
    chosen = -1
    reached = 0.0
    while True:
        hope = np.inf  # the least that an option not yet reached could come to
        for option in range(network.first_option[party], network.first_option[party + 1]):
            relay = network.options[option]
            if work.is_cut[relay, relays + party]:
                continue
            feeding = 0.0
            share = 1.0
            if network.has_users:
                batch = _fitting(meters, relay, rate, viewers)
                feeding = marginal_cost(meters, relay, rate * batch) / batch
                # Later receivers that can use the same relay will share the path to it.
                share = 1 / (batch * (1 + randomness * (work.wanted[relay] - 1)))
            if work.via[relay] == ABSENT:
                hope = min(hope, feeding + (entry + reached) * share)
                continue
            value = feeding + (entry + work.arriving[relay]) * share
            if value < best:
                best = value
                chosen = relay
        is_found = False
        while size and hope < best and not is_found:
            tail = work.frontier[0]
            reached = work.leaving[0]
            size -= 1
            sink(work.leaving, work.frontier, size)
            for arc in range(network.first_arc[tail], network.first_arc[tail + 1]):
                head = network.heads[arc]
                if work.via[head] != ABSENT or work.is_cut[tail, head]:
                    continue
                work.via[head] = tail
                work.arriving[head] = reached
                if work.wanted[head]:  # in nba a destination, whose ingress is paid in any case
                    is_found = True
                elif not network.has_users:
                    work.arriving[head] += marginal_cost(meters, relays + head, rate)
                noise = 1 + work.tuning.path_noise * randomness * draw(work.rng_state)
                leaving = work.arriving[head] + marginal_cost(meters, head, rate) * noise
                rise(work.leaving, work.frontier, size, leaving, head)
                size += 1
        if not is_found:
            return chosen
