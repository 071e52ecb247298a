"""The meters of the slot being routed, what traffic on them costs, and the router's scratch."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.network import Network, Routes
from bitfreight_plugins.runtime.compiled import compiled_part


class Meters(NamedTuple):
    """A meter costs `toll` for each Mb/s, `weight` times the square of what is above its `knee`,
    and `fine` for each Mb/s above its `ceiling`."""

    load: Floats
    toll: Floats
    knee: Floats
    weight: Floats
    ceiling: Floats
    fine: Floats


class Scratch(NamedTuple):
    """Arrays that the compiled loops reuse, since they make none of their own."""

    is_cut: Bools  # [relay, peer], in the slot being routed
    rng_state: Ints
    pending: Ints  # deliveries
    wanted: Ints  # by how many pending deliveries each relay could be used
    frontier: Ints
    via: Ints
    arriving: Floats
    leaving: Floats
    is_needed: Bools
    is_near: Bools


def new_meters(count: int) -> Meters:
    return Meters(*(np.zeros(count) for _ in Meters._fields))


def new_scratch(network: Network, seed: int) -> Scratch:
    relays, parties = network.relays, len(network.first_option) - 1
    return Scratch(
        is_cut=np.zeros((relays, relays + parties), bool),
        rng_state=np.array([seed], np.int64),
        pending=np.zeros(np.diff(network.first_delivery).max(initial=0), np.int64),
        wanted=np.zeros(relays, np.int64),
        frontier=np.zeros(relays, np.int64),
        via=np.zeros(relays, np.int64),
        arriving=np.zeros(relays),
        leaving=np.zeros(relays),
        is_needed=np.zeros(relays, bool),
        is_near=np.zeros(relays, bool),
    )


@compiled_part
def cost_of(meters: Meters, meter: int, before: float, change: float) -> float:
    """What a meter's cost rises by if its load goes from `before` to `before + change`."""
    after, knee, ceiling = before + change, meters.knee[meter], meters.ceiling[meter]
    over, was_over = max(after - knee, 0.0), max(before - knee, 0.0)
    return (
        meters.toll[meter] * change
        + meters.weight[meter] * (over - was_over) * (over + was_over)
        + meters.fine[meter] * (max(after - ceiling, 0.0) - max(before - ceiling, 0.0))
    )


@compiled_part
def quote(meters: Meters, meter: int, change: float) -> float:
    return cost_of(meters, meter, meters.load[meter], change)


@compiled_part
def charge(meters: Meters, meter: int, change: float) -> float:
    cost = quote(meters, meter, change)
    meters.load[meter] += change
    return cost


@compiled_part
def charge_arc(network: Network, meters: Meters, tail: int, head: int, change: float) -> float:
    cost = charge(meters, tail, change)
    return cost if network.has_users else cost + charge(meters, network.relays + head, change)


@compiled_part
def charge_tree(network: Network, routes: Routes, meters: Meters, tree: int, sign: float) -> float:
    """Put a tree's traffic on the meters, or with a `sign` of -1 take it off."""
    cost, change = 0.0, sign * network.rate[tree]
    for relay in range(network.relays):
        if routes.parent[tree, relay] >= 0:
            cost += charge_arc(network, meters, routes.parent[tree, relay], relay, change)
    if network.has_users:
        first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
        for feed in range(network.first_feed[first], network.first_feed[last]):
            if routes.viewers[feed]:
                cost += charge(meters, routes.feeder[feed], change * routes.viewers[feed])
    return cost


@compiled_part
def measure(network: Network, routes: Routes, meters: Meters, slot: int) -> None:
    """Add up a slot's loads afresh, so that rounding never builds up."""
    for meter in range(len(meters.load)):
        meters.load[meter] = 0.0
    for tree in range(network.first_tree[slot], network.first_tree[slot + 1]):
        charge_tree(network, routes, meters, tree, 1.0)
    for meter in range(len(meters.load)):
        routes.load[slot, meter] = meters.load[meter]


@compiled_part
def mark_outages(network: Network, is_cut: Bools, slot: int, state: bool) -> None:
    """Set a slot's outages in `is_cut` before routing it, and clear them afterwards."""
    peers = is_cut.shape[1] if network.has_users else network.relays
    for row in range(len(network.outages)):
        if network.outages[row, 2] <= slot < network.outages[row, 3]:
            relay, peer = network.outages[row, 0], network.outages[row, 1]
            for other in range(max(peer, 0), peers if peer < 0 else peer + 1):
                is_cut[relay, other] = state
                if other < network.relays:
                    is_cut[other, relay] = state


@compiled_part
def copy_trees(network: Network, source: Routes, target: Routes, first: int, last: int) -> None:
    for tree in range(first, last):
        for relay in range(network.relays):
            target.parent[tree, relay] = source.parent[tree, relay]
    first, last = network.first_delivery[first], network.first_delivery[last]
    for feed in range(network.first_feed[first], network.first_feed[last]):
        target.feeder[feed], target.viewers[feed] = source.feeder[feed], source.viewers[feed]
