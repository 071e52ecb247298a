"""Which sites burst in a slot: a covering problem over the cuts that the levels leave short."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.controllers.rebalancing import UNREACHED, Split, drain
from bitfreight_plugins.runtime.compiled import compiled_inner, compiled_part

_MOST_CUTS = 32
# The price of a burst depends on how far it rises, in this many steps that double.
RISES = 8


class Tariff(NamedTuple):
    """What bursts cost. A low one costs less, as a later rise of the level may refund it."""

    price: Floats  # [site, step]
    least_rise: Floats  # [site]: the Mb/s above the level at which the first step ends


class Cover(NamedTuple):
    """The answer, in `bursts`, and room to work."""

    bursts: Bools  # [site]
    progress: Floats  # [site]
    order: Ints  # [site]
    short_cuts: Ints
    left: Floats  # [position in short_cuts]


@compiled_inner
def new_cover(cuts: int, sites: int) -> Cover:
    order = np.zeros(sites, np.int64)
    short_cuts = np.zeros(cuts, np.int64)
    return Cover(np.zeros(sites, np.bool_), np.zeros(sites), order, short_cuts, np.zeros(cuts))


@compiled_part
def cover(member: Floats, short: Floats, gain: Floats, price: Floats, work: Cover) -> float:
    """Choose cheap sites whose gains make up every cut's shortfall, and return their price.

    It is the greedy rule for covering, which also tries at each step to finish with one site.
    Where no choice is enough, all sites that help burst.

    Args:
        member: 1 where a site is in a cut, indexed `[cut, site]`.
        short: The Mb/s by which the levels fall short of each cut's demand.
        gain: What a burst adds to each site's limit.
        price: Of a burst at each site.
        work: Its `bursts` get the choice.
    """
    bursts, progress, order, short_cuts, left = work
    sites = len(gain)
    bursts[:] = False
    count = 0
    for cut in range(len(short)):
        if short[cut] > 0:
            short_cuts[count] = cut
            left[count] = short[cut]
            count += 1
    if count == 0:
        return 0.0
    picked = 0
    cost = 0.0
    best = np.inf
    best_picked = 0
    best_last = -1
    while True:
        total = 0.0
        progress[:] = 0.0
        for row in range(count):
            if left[row] > 0:
                total += left[row]
                for site in range(sites):
                    progress[site] += member[short_cuts[row], site] * min(gain[site], left[row])
        pick = -1
        cheapest = np.inf
        for site in range(sites):
            if bursts[site] or progress[site] <= 0:
                continue
            cheapest = min(cheapest, price[site])
            if progress[site] < total:
                if pick < 0 or price[site] * progress[pick] < price[pick] * progress[site]:
                    pick = site
            elif cost + price[site] < best:
                best = cost + price[site]
                best_picked = picked
                best_last = site
        if pick < 0 or cost + price[pick] + cheapest >= best:
            break
        bursts[pick] = True
        order[picked] = pick
        picked += 1
        cost += price[pick]
        for row in range(count):
            left[row] -= member[short_cuts[row], pick] * min(gain[pick], short[short_cuts[row]])
    if best_last < 0:
        return cost
    for position in range(best_picked, picked):
        bursts[order[position]] = False
    bursts[best_last] = True
    for position in range(best_picked):
        site = order[position]
        bursts[site] = False
        for row in range(count):
            if member[short_cuts[row], site] > 0 and not bursts[site]:
                cut = short_cuts[row]
                bursts[site] = added(member, cut, gain, bursts) < short[cut]
        if not bursts[site]:
            best -= price[site]
    return best


@compiled_part
def added(member: Floats, cut: int, gain: Floats, bursts: Bools) -> float:
    """What the bursts add to a cut."""
    total = 0.0
    for site in range(len(gain)):
        if bursts[site] and member[cut, site] > 0:
            total += gain[site]
    return total


@compiled_part
def look_up_prices(
    tariff: Tariff, member: Floats, short: Floats, gain: Floats, price: Floats
) -> None:
    """Fill in each site's `price`, for a burst that takes as much of a shortfall as it can."""
    price[:] = 0.0
    for cut in range(len(short)):
        if short[cut] > 0:
            for site in range(len(price)):
                price[site] = max(price[site], member[cut, site] * short[cut])
    for site in range(len(price)):
        rise = min(price[site], gain[site])
        step = 0
        for edge in range(RISES - 1):
            step += rise > tariff.least_rise[site] * (1 << edge)
        price[site] = tariff.price[site, step]


@compiled_inner
def choose_bursts(
    split: Split, level: Floats, ceiling: Floats, tariff: Tariff
) -> tuple[Bools, Floats]:
    """Cover the cuts found so far and reroute, until no new cut is short.

    Returns:
        Which sites burst, and the cuts as rows of `member`. `split` is routed to suit.
    """
    sites = len(level)
    member = np.zeros((_MOST_CUTS, sites))
    short = np.zeros(_MOST_CUTS)
    work = new_cover(_MOST_CUTS, sites)
    gain = ceiling - level
    limit = level.copy()
    price = np.zeros(sites)
    count = 0
    while True:
        known = count
        is_stuck = np.zeros(sites, np.bool_)
        for root in range(sites):
            if count == _MOST_CUTS or is_stuck[root] or drain(split, limit, root):
                continue
            can_help = False
            for site in range(sites):
                is_in = split.site_via[site] != UNREACHED
                member[count, site] = is_in
                is_stuck[site] |= is_in
                can_help |= is_in and limit[site] < ceiling[site]
            if can_help:
                for site in range(sites):
                    short[count] += member[count, site] * (split.load[site] - level[site])
                count += 1
        if count == known:
            return work.bursts, member[:count]
        look_up_prices(tariff, member, short, gain, price)
        cover(member, short, gain, price, work)
        for site in range(sites):
            limit[site] = ceiling[site] if work.bursts[site] else level[site]
