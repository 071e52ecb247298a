"""A tree's first route, and ruin and recreate to improve it.

The ruin drops some or all receivers, and prunes what only they needed. A random root or Steiner
node may then be imposed, and the shortest path heuristic joins the receivers again in random order.
"""

import numpy as np

from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROOT, Network, Routes
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    Meters,
    Scratch,
    back_up,
    charge,
    charge_arc,
    charge_tree,
    marginal_cost,
    restore,
)
from bitfreight_plugins.percentile.trees.solvers.routing.shifts import shift_viewers
from bitfreight_plugins.percentile.trees.solvers.routing.shortest_path_heuristic import (
    grow_tree,
)
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_part


@compiled_part
def route(network: Network, routes: Routes, meters: Meters, work: Scratch, tree: int) -> bool:
    """Give a tree its first route, or say that no root reaches all of its receivers."""
    first = network.first_delivery[tree]
    sender = network.sender[tree]
    pending = network.first_delivery[tree + 1] - first
    for place in range(pending):
        work.pending[place] = first + place
    if pending and grow_tree(network, routes, meters, work, tree, pending, 0.0) < np.inf:
        return True
    # The root that suits the first receiver may not reach the others.
    for option in range(network.first_option[sender], network.first_option[sender + 1]):
        if not work.is_cut[network.options[option], network.relays + sender]:
            charge_tree(network, routes, meters, tree, -1.0)
            _clear(network, routes, tree)
            routes.parent[tree, network.options[option]] = ROOT
            if grow_tree(network, routes, meters, work, tree, pending, 0.0) < np.inf:
                return True
    return False


@compiled_part
def reroute(
    network: Network, routes: Routes, old: Routes, meters: Meters, work: Scratch, tree: int
) -> None:
    """Tear down all or part of a tree and grow it again. Keep that unless it costs more.

    `old` is working space for undoing it, and `meters` are those of the tree's slot.
    """
    first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
    if first == last:
        return
    back_up(network, routes, meters, old, tree, tree + 1)
    tuning = work.tuning
    keeps_part = last - first > 2 and draw(work.rng_state) < tuning.partial_ruin_chance
    kept = (tuning.least_kept + tuning.kept_spread * draw(work.rng_state)) * keeps_part
    pending = 0
    cost = 0.0
    for delivery in range(first, last):
        if draw(work.rng_state) >= kept:
            place = draw_below(work.rng_state, pending + 1)
            work.pending[pending] = work.pending[place]
            work.pending[place] = delivery
            pending += 1
            for feed in range(network.first_feed[delivery], network.first_feed[delivery + 1]):
                if network.has_users and routes.viewers[feed]:
                    change = -network.rate[tree] * routes.viewers[feed]
                    cost += charge(meters, routes.feeder[feed], change)
                routes.viewers[feed] = 0
    cost += prune(network, routes, meters, work, tree)
    cost += _impose_node(network, routes, meters, work, tree, pending == last - first)
    cost += grow_tree(network, routes, meters, work, tree, pending, draw(work.rng_state))
    if cost < np.inf:
        if network.first_feed[last] - network.first_feed[first] > last - first:
            cost += shift_viewers(network, routes, meters, work, tree)[0]
        cost += prune(network, routes, meters, work, tree)
    if cost > 0:
        restore(network, routes, meters, old, tree, tree + 1)


@compiled_part
def _clear(network: Network, routes: Routes, tree: int) -> None:
    for relay in range(network.relays):
        routes.parent[tree, relay] = ABSENT
    first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
    for feed in range(network.first_feed[first], network.first_feed[last]):
        routes.viewers[feed] = 0


@compiled_inline
def prune(network: Network, routes: Routes, meters: Meters, work: Scratch, tree: int) -> float:
    """Remove the relays that lead to no feed; if there is no feed, even the root."""
    for relay in range(network.relays):
        work.is_needed[relay] = False
    first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
    for feed in range(network.first_feed[first], network.first_feed[last]):
        relay = routes.feeder[feed] if routes.viewers[feed] else ROOT
        while relay >= 0 and not work.is_needed[relay]:
            work.is_needed[relay] = True
            relay = routes.parent[tree, relay]
    cost = 0.0
    for relay in range(network.relays):
        parent = routes.parent[tree, relay]
        if parent != ABSENT and not work.is_needed[relay]:
            routes.parent[tree, relay] = ABSENT
            if parent != ROOT:
                cost += charge_arc(network, meters, parent, relay, -network.rate[tree])
    return cost


@compiled_inline
def _impose_node(
    network: Network, routes: Routes, meters: Meters, work: Scratch, tree: int, is_empty: bool
) -> float:
    """Sometimes impose a root or a relay: one that pays off only once several receivers use it."""
    if is_empty:
        sender = network.sender[tree]
        first, last = network.first_option[sender], network.first_option[sender + 1]
        root = network.options[first + draw_below(work.rng_state, last - first)]
        if last - first > 1 and draw(work.rng_state) > work.tuning.random_root_chance:
            return 0.0
        if work.is_cut[root, network.relays + sender]:
            return 0.0
        routes.parent[tree, root] = ROOT
    if draw(work.rng_state) > work.tuning.steiner_node_chance:
        return 0.0
    best = np.inf
    chosen_tail = 0
    chosen_head = ABSENT
    rate = network.rate[tree]
    for tail in range(network.relays):
        if routes.parent[tree, tail] == ABSENT:
            continue
        leaving = marginal_cost(meters, tail, rate)
        for arc in range(network.first_arc[tail], network.first_arc[tail + 1]):
            head = network.heads[arc]
            if routes.parent[tree, head] == ABSENT and not work.is_cut[tail, head]:
                onward = marginal_cost(meters, head, work.tuning.steiner_node_copies * rate)
                value = (leaving + onward) * (0.1 + draw(work.rng_state))
                if value < best:
                    best = value
                    chosen_tail = tail
                    chosen_head = head
    if chosen_head == ABSENT:
        return 0.0
    routes.parent[tree, chosen_head] = chosen_tail
    return charge_arc(network, meters, chosen_tail, chosen_head, rate)
