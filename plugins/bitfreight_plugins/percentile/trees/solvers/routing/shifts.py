"""Shifts of viewers from one of their servers to another, which leave the rest of a tree as it is.

Where audiences are large, feeds are nearly all of the traffic, and a shift takes a fraction of the
time of a new tree. A server that is not in the tree joins it by one arc, or takes the place of the
one that it relieves.
"""

import numpy as np

from bitfreight_plugins.algorithms.random_numbers import draw_below
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROOT, Network, Routes
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    Meters,
    Scratch,
    charge,
    marginal_cost,
)
from bitfreight_plugins.percentile.trees.solvers.routing.shortest_path_heuristic import add_viewers
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_part

_BITS = 60


@compiled_part
def shift_viewers(
    network: Network, routes: Routes, meters: Meters, work: Scratch, tree: int
) -> tuple[float, bool]:
    """Offer each feed to its viewers' other servers, until one more viewer costs the same on both.

    Returns:
        The change in cost, and whether a relay may have been left with nothing to send.
    """
    cost = 0.0
    is_emptied = False
    rate = network.rate[tree]
    first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
    tried = 0  # a bit for each relay that was asked to join; on a large network they share bits
    delivery = first + draw_below(work.rng_state, last - first)
    for _ in range(last - first):
        delivery = delivery + 1 if delivery + 1 < last else first
        party = network.receiver[delivery]
        for feed in range(network.first_feed[delivery], network.first_feed[delivery + 1]):
            if routes.viewers[feed] == 0:
                continue
            giver = routes.feeder[feed]
            saving = -marginal_cost(meters, giver, -rate)
            for option in range(network.first_option[party], network.first_option[party + 1]):
                taker = network.options[option]
                is_absent = routes.parent[tree, taker] == ABSENT
                if taker == giver or (is_absent and tried & (1 << (taker % _BITS))):
                    continue
                if marginal_cost(meters, taker, rate) >= saving:
                    continue
                if work.is_cut[taker, network.relays + party]:
                    continue
                if is_absent:
                    tried |= 1 << (taker % _BITS)
                    change = _open(network, routes, meters, work, tree, giver, taker)
                else:
                    count = _best_count(meters, giver, taker, rate, routes.viewers[feed])
                    change = min(_shift_cost(meters, giver, taker, rate * count), 0.0)
                    if change < 0:
                        routes.viewers[feed] -= count
                        add_viewers(network, routes, delivery, taker, count)
                        meters.load[giver] -= rate * count
                        meters.load[taker] += rate * count
                cost += change
                if routes.viewers[feed] == 0 or routes.feeder[feed] != giver:
                    is_emptied = True
                    break
                if change < 0:
                    is_emptied |= is_absent
                    saving = -marginal_cost(meters, giver, -rate)
    return cost, is_emptied


@compiled_inline
def _shift_cost(meters: Meters, giver: int, taker: int, amount: float) -> float:
    return marginal_cost(meters, giver, -amount) + marginal_cost(meters, taker, amount)


@compiled_inline
def _best_count(meters: Meters, giver: int, taker: int, rate: float, most: int) -> int:
    """From 1 to `most` viewers: where the two meters' slopes meet, within their ceilings."""
    if most == 1:
        return 1
    excess = meters.load[giver] - meters.knee[giver]
    room = meters.knee[taker] - meters.load[taker]
    lead = (meters.toll[giver] - meters.toll[taker]) / 2
    falling = max(meters.weight[giver], 1e-100)
    rising = max(meters.weight[taker], 1e-100)
    amount = room + lead / rising if lead >= 0 else excess + lead / falling
    if room <= amount <= excess:  # both are above their knees there
        amount = (lead + falling * excess + rising * room) / (falling + rising)
    count = max(amount / rate + 0.5, (meters.load[giver] - meters.ceiling[giver]) / rate + 1)
    return int(max(1.0, min(count, (meters.ceiling[taker] - meters.load[taker]) / rate, most)))


@compiled_inline
def _can_use(network: Network, work: Scratch, party: int, relay: int) -> bool:
    is_option = False
    for option in range(network.first_option[party], network.first_option[party + 1]):
        is_option |= network.options[option] == relay
    return is_option and not work.is_cut[relay, network.relays + party]


@compiled_part
def _open(
    network: Network,
    routes: Routes,
    meters: Meters,
    work: Scratch,
    tree: int,
    giver: int,
    taker: int,
) -> float:
    """Bring `taker` into the tree for some or all of `giver`'s viewers, if that lowers the cost."""
    rate = network.rate[tree]
    first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
    movable = staying = 0  # viewers
    for delivery in range(first, last):
        for feed in range(network.first_feed[delivery], network.first_feed[delivery + 1]):
            if routes.feeder[feed] != giver or routes.viewers[feed] == 0:
                continue
            if _can_use(network, work, network.receiver[delivery], taker):
                movable += routes.viewers[feed]
            else:
                staying += routes.viewers[feed]
    above = routes.parent[tree, giver]
    is_leaf = True
    is_linked = False  # from the giver to the taker
    cheapest = np.inf
    source = ABSENT  # the best other relay to feed the taker
    for tail in range(network.relays):
        if routes.parent[tree, tail] == ABSENT:
            continue
        is_leaf &= routes.parent[tree, tail] != giver
        for arc in range(network.first_arc[tail], network.first_arc[tail + 1]):
            if network.heads[arc] == taker and not work.is_cut[tail, taker]:
                is_linked |= tail == giver
                is_sending = tail == above and staying == 0  # the giver's copy could go there
                sending = 0.0 if is_sending else marginal_cost(meters, tail, rate)
                if tail != giver and sending < cheapest:
                    cheapest = sending
                    source = tail
    best = 0.0
    parent = ABSENT
    count = _best_count(meters, giver, taker, rate, movable)
    if source != ABSENT:
        cost = _shift_cost(meters, giver, taker, rate * count) + marginal_cost(meters, source, rate)
        if cost < best:
            best = cost
            parent = source
    if is_linked:
        cost = marginal_cost(meters, giver, rate * (1 - count))
        cost += marginal_cost(meters, taker, rate * count)
        if cost < best:
            best = cost
            parent = giver
    is_replaced = False
    if is_leaf and staying == 0:
        cost = _shift_cost(meters, giver, taker, rate * movable)
        if above == ROOT:
            source = ROOT if _can_use(network, work, network.sender[tree], taker) else ABSENT
        elif source >= 0 and source != above:
            cost += _shift_cost(meters, above, source, rate)
        if source != ABSENT and cost < best:
            best = cost
            parent = source
            count = movable
            is_replaced = True
    if parent == ABSENT:
        return 0.0
    routes.parent[tree, taker] = parent
    if parent != ROOT:
        meters.load[parent] += rate
    if is_replaced:
        routes.parent[tree, giver] = ABSENT
        if above != ROOT:
            meters.load[above] -= rate
    _hand_over(network, routes, meters, work, tree, giver, taker, count)
    return best


@compiled_part
def _hand_over(
    network: Network,
    routes: Routes,
    meters: Meters,
    work: Scratch,
    tree: int,
    giver: int,
    taker: int,
    count: int,
) -> None:
    """Move that many viewers, of any rows that may use `taker`."""
    rate = network.rate[tree]
    meters.load[giver] -= rate * count
    meters.load[taker] += rate * count
    for delivery in range(network.first_delivery[tree], network.first_delivery[tree + 1]):
        for feed in range(network.first_feed[delivery], network.first_feed[delivery + 1]):
            moved = min(count, routes.viewers[feed]) if routes.feeder[feed] == giver else 0
            if moved and _can_use(network, work, network.receiver[delivery], taker):
                routes.viewers[feed] -= moved
                add_viewers(network, routes, delivery, taker, moved)
                count -= moved


@compiled_part
def close_leaf(network: Network, routes: Routes, meters: Meters, work: Scratch, tree: int) -> bool:
    """Move all viewers of a random server to others in the tree, if its arc is worth more.

    Returns:
        Whether it did. The server is then left for pruning.
    """
    rate = network.rate[tree]
    first, last = network.first_delivery[tree], network.first_delivery[tree + 1]
    feeds = network.first_feed[last] - network.first_feed[first]
    giver = routes.feeder[network.first_feed[first] + draw_below(work.rng_state, feeds)]
    above = routes.parent[tree, giver]
    if above < 0:
        return False
    is_leaf = True
    for arc in range(network.first_arc[giver], network.first_arc[giver + 1]):
        is_leaf &= routes.parent[tree, network.heads[arc]] != giver
    if not is_leaf:
        return False
    cost = charge(meters, above, -rate)
    moves = 0
    for delivery in range(first, last):
        party = network.receiver[delivery]
        for feed in range(network.first_feed[delivery], network.first_feed[delivery + 1]):
            if routes.viewers[feed] == 0 or routes.feeder[feed] != giver or cost == np.inf:
                continue
            amount = rate * routes.viewers[feed]
            least = np.inf
            for option in range(network.first_option[party], network.first_option[party + 1]):
                taker = network.options[option]
                is_there = taker != giver and routes.parent[tree, taker] != ABSENT
                if is_there and not work.is_cut[taker, network.relays + party]:
                    feeding = marginal_cost(meters, taker, amount)
                    if feeding < least:
                        least = feeding
                        work.planned[moves, 2] = taker
            cost += least
            if least < np.inf:
                cost += charge(meters, giver, -amount)
                meters.load[work.planned[moves, 2]] += amount
                work.planned[moves, 0] = delivery
                work.planned[moves, 1] = feed
                moves += 1
    meters.load[above] += rate
    for move in range(moves):
        feed = work.planned[move, 1]
        taker = work.planned[move, 2]
        viewers = routes.viewers[feed]
        if cost < 0:
            routes.viewers[feed] = 0
            add_viewers(network, routes, work.planned[move, 0], taker, viewers)
        else:
            meters.load[giver] += rate * viewers
            meters.load[taker] -= rate * viewers
    return cost < 0
