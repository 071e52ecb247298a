"""The meters of the slot being routed, what traffic on them costs, and the router's scratch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.penalty import penalty_change
from bitfreight_plugins.percentile.trees.solvers.network import Network, Routes
from bitfreight_plugins.percentile.trees.solvers.routing.terms import unshared
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_part


class Meters(NamedTuple):
    """Arrays by meter, which give the cost of a load as

    toll * load + weight * max(load - knee, 0) ** 2 + fine * max(load - ceiling, 0)
    """

    load: Floats
    toll: Floats
    knee: Floats
    weight: Floats
    ceiling: Floats
    fine: Floats


class Tuning(NamedTuple):
    """The search's parameters of these names, in a form that compiled code can read."""

    calm_chance: float
    partial_ruin_chance: float
    least_kept: float
    kept_spread: float
    random_root_chance: float
    steiner_node_chance: float
    steiner_node_copies: float
    path_noise: float
    worth_a_trial: float
    handover_chance: float
    headroom: float


class Scratch(NamedTuple):
    """Arrays that the compiled loops reuse, since they make none of their own."""

    is_cut: Bools  # [relay, peer], in the slot being routed
    rng_state: Ints
    headroom: Floats  # one number: how far a knee is at least under its capacity, in that slot
    pending: Ints  # deliveries
    planned: Ints  # rows of delivery, feed and the relay that is to take it over
    wanted: Ints  # by how many pending deliveries each relay could be used
    frontier: NDArray[np.int32]  # a heap of relays
    via: Ints
    arriving: Floats
    leaving: Floats  # the keys of that heap
    is_needed: Bools
    is_near: Bools
    tuning: Tuning


def new_meters(count: int) -> Meters:
    return Meters(*(unshared(count) for _ in Meters._fields))


def new_scratch(network: Network, seed: int, tuning: Tuning) -> Scratch:
    relays = network.relays
    parties = len(network.first_option) - 1
    deliveries = np.diff(network.first_delivery).max(initial=0)
    work = Scratch(
        is_cut=np.zeros((relays, relays + parties), bool),
        rng_state=unshared(1, np.int64),
        headroom=unshared(1),
        pending=unshared(deliveries, np.int64),
        planned=unshared(3 * deliveries, np.int64).reshape(deliveries, 3),
        wanted=unshared(relays, np.int64),
        frontier=unshared(relays, np.int32),
        via=unshared(relays, np.int64),
        arriving=unshared(relays),
        leaving=unshared(relays),
        is_needed=unshared(relays, bool),
        is_near=unshared(relays, bool),
        tuning=tuning,
    )
    work.rng_state[0] = seed
    return work


def new_backup(network: Network) -> Routes:
    """Room for the trees and loads of any one slot, for `back_up`."""
    trees = np.diff(network.first_tree).max()
    feeds = np.diff(network.first_feed[network.first_delivery[network.first_tree]]).max()
    return Routes(
        unshared(trees * network.relays, np.int16).reshape(trees, network.relays),
        unshared(feeds, np.int16),
        unshared(feeds, np.int32),
        unshared(network.capacity.shape[1])[None],
    )


@compiled_inline
def cost_of(meters: Meters, meter: int, before: float, change: float) -> float:
    """What a meter's cost rises by if its load goes from `before` to `before + change`."""
    after = before + change
    knee = meters.knee[meter]
    ceiling = meters.ceiling[meter]
    return (
        meters.toll[meter] * change
        + penalty_change(meters.weight[meter], before - knee, after - knee)
        + meters.fine[meter] * (max(after - ceiling, 0.0) - max(before - ceiling, 0.0))
    )


@compiled_inline
def marginal_cost(meters: Meters, meter: int, change: float) -> float:
    """What `change` more Mb/s would cost at the meter's present load."""
    return cost_of(meters, meter, meters.load[meter], change)


@compiled_inline
def charge(meters: Meters, meter: int, change: float) -> float:
    """Add `change` Mb/s to a meter's load, and return what that costs."""
    cost = marginal_cost(meters, meter, change)
    meters.load[meter] += change
    return cost


@compiled_inline
def charge_arc(network: Network, meters: Meters, tail: int, head: int, change: float) -> float:
    """Charge the sender's egress and, in nba, the receiver's ingress."""
    cost = charge(meters, tail, change)
    return cost if network.has_users else cost + charge(meters, network.relays + head, change)


@compiled_inline
def charge_tree(network: Network, routes: Routes, meters: Meters, tree: int, sign: float) -> float:
    """Put a tree's traffic on the meters, or with a `sign` of -1 take it off."""
    cost = 0.0
    change = sign * network.rate[tree]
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
            relay = network.outages[row, 0]
            peer = network.outages[row, 1]
            for other in range(max(peer, 0), peers if peer < 0 else peer + 1):
                is_cut[relay, other] = state
                if other < network.relays:
                    is_cut[other, relay] = state


@compiled_inline
def back_up(
    network: Network, routes: Routes, meters: Meters, backup: Routes, first: int, last: int
) -> None:
    """Copy the trees from `first` up to `last`, which are of one slot, and that slot's loads."""
    for tree in range(last - first):
        for relay in range(network.relays):
            backup.parent[tree, relay] = routes.parent[first + tree, relay]
    start = network.first_feed[network.first_delivery[first]]
    for feed in range(network.first_feed[network.first_delivery[last]] - start):
        backup.feeder[feed] = routes.feeder[start + feed]
        backup.viewers[feed] = routes.viewers[start + feed]
    for meter in range(len(meters.load)):
        backup.load[0, meter] = meters.load[meter]


@compiled_inline
def restore(
    network: Network, routes: Routes, meters: Meters, backup: Routes, first: int, last: int
) -> None:
    """Undo what was done to those trees since `back_up`."""
    for tree in range(last - first):
        for relay in range(network.relays):
            routes.parent[first + tree, relay] = backup.parent[tree, relay]
    start = network.first_feed[network.first_delivery[first]]
    for feed in range(network.first_feed[network.first_delivery[last]] - start):
        routes.feeder[start + feed] = backup.feeder[feed]
        routes.viewers[start + feed] = backup.viewers[feed]
    for meter in range(len(meters.load)):
        meters.load[meter] = backup.load[0, meter]
