"""One slot's decision: follow the plan's levels and prices, and move little traffic."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.controllers import rebalancing
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.bursts import (
    RISES,
    Tariff,
    choose_bursts,
)
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.margins import spread_risk, variances
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import ROUNDING, count_above, record
from bitfreight_plugins.percentile.cloud_wan.controllers.rebalancing import Split
from bitfreight_plugins.runtime.compiled import (
    compiled,
    compiled_in_place,
    compiled_inline,
    compiled_part,
)

_LEEWAY = 1.1  # a client's largest shares add up to at least this
_MOST_MARKUP = 8.0
_ACCIDENT_STEP = 3  # of the tariff, for a crossing by chance
_ERROR_QUANTILE = 0.9
_ERROR_SCORE = 1.28  # of a normal distribution, at that quantile
_LEARNING_RATE = 0.05
_QUICK = 1 / 12
_SLOW = 1 / 500
# The rows of a slot's table of limits, by site. All but the last two allow for the margins.
_LIMITS = 7
_SETTLED = 0  # the level without its recent rise
_EARLY = 1  # that, or the ceiling at a site that bursts
_HELD = 2  # the level
_LIMIT = 3  # that, or the ceiling at a site that bursts
_CEILING = 4  # the capacity
_FULL = 5  # the capacity itself
_CARRIED = 6  # what a running burst would go on carrying


class Sites(NamedTuple):
    """What is known of each site, between slots."""

    price: Floats
    ledger: Floats  # [site, rank]
    level: Floats
    settled: Floats  # the level, trailing its rises, which may yet be taken back
    tariff: Tariff
    left_at_plan: Floats  # free slots
    bursts: Bools  # in the last decision
    intended: Floats  # its load in the last decision, until the real one is known
    error: Floats  # the standard error of that, if clients were independent
    factor: Floats  # the real standard error over that
    spread: Floats  # the relative standard error near the level, of late
    usual_spread: Floats  # the same in the long run
    accident_rate: Floats  # the share of slots in which it crosses its level by chance


class Rules(NamedTuple):
    """The tuning values that routing uses."""

    margin: float
    capacity_margin: float
    alarm: float
    move_price: float  # of one Mb/s
    is_whole: bool
    settling: float  # the share of a rise that settles in one slot


def new_sites(price: Floats, commit: Floats, free_slots: int) -> Sites:
    count = len(price)
    return Sites(
        price=price,
        ledger=np.zeros((count, free_slots + 1)),
        level=commit.copy(),
        settled=np.full(count, np.inf),
        tariff=Tariff(np.ones((count, RISES)), np.ones(count)),
        left_at_plan=np.full(count, float(free_slots)),
        bursts=np.zeros(count, bool),
        intended=np.zeros(count),
        error=np.zeros(count),
        factor=np.ones(count),
        spread=np.zeros(count),
        usual_spread=np.zeros(count),
        accident_rate=np.zeros(count),
    )


@compiled_in_place
def account(sites: Sites, traffic: Floats, alarm: float) -> bool:
    """Book the last slot's traffic and learn from it. Returns whether a new plan is due."""
    for site in range(len(traffic)):
        if np.isnan(traffic[site]):
            continue
        if sites.error[site] > 0:
            bound = sites.intended[site] + _ERROR_SCORE * sites.factor[site] * sites.error[site]
            change = _LEARNING_RATE * ((traffic[site] > bound) - (1 - _ERROR_QUANTILE))
            sites.factor[site] = min(max(sites.factor[site] * np.exp(change), 0.5), 10.0)
        is_accident = traffic[site] > sites.level[site] * (1 + ROUNDING) and not sites.bursts[site]
        sites.accident_rate[site] += _SLOW * (is_accident - sites.accident_rate[site])
        sites.intended[site] = traffic[site]
    record(sites.ledger, sites.intended)
    is_due = False
    for site in range(len(traffic)):
        sites.level[site] = max(sites.level[site], sites.ledger[site, -1])
        spent = sites.left_at_plan[site] - slots_left(sites, site)
        is_due |= spent > alarm * sites.left_at_plan[site] + 1
        is_due |= sites.bursts[site] and sites.left_at_plan[site] == 0
    return is_due


@compiled
def largest_shares(hedge: Floats, reach: Bools, capacity: Floats) -> Floats:
    """The hedge on the sites that are up, widened where those could not take the whole client."""
    most = np.zeros(hedge.shape)
    for client in range(len(most)):
        total = 0.0
        for site in range(len(capacity)):
            if reach[client, site] and capacity[site] > 0:
                most[client, site] = hedge[client, site]
                total += hedge[client, site]
        for site in range(len(capacity) if 0 < total < _LEEWAY else 0):
            most[client, site] = min(most[client, site] * _LEEWAY / total, 1.0)
    return most


@compiled
def route(
    sites: Sites,
    rules: Rules,
    shares: Floats,
    hedge: Floats,
    demand: Floats,
    spread: Floats,
    reach: Bools,
    capacity: Floats,
) -> None:
    """Update `shares[client, site]` for a demand with the relative standard errors `spread`."""
    count = len(capacity)
    is_certain = spread.max() == 0
    is_whole = rules.is_whole and is_certain
    most = largest_shares(hedge, reach, capacity)
    split = rebalancing.split_by(shares, most, demand, is_whole)
    total = demand.sum()
    limits = np.empty((_LIMITS, count))
    _set_limits(sites, rules, split.load, capacity, total, is_certain, limits)
    if not _drained(split, limits[_HELD]):
        offer = Tariff(np.empty((count, RISES)), sites.tariff.least_rise)
        _set_offer(sites, rules, limits[_CARRIED], offer)
        bursts, _ = choose_bursts(split, limits[_HELD], limits[_CEILING], offer)
        _open(bursts, limits)
    if rules.settling < 1 or not rebalancing.fits(split, limits[_LIMIT]):
        split = rebalancing.split_by(shares, most, demand, is_whole)
        _fill_in_order(split, most, demand, limits, is_certain)
    _note_bursts(sites, rules, split, capacity, total, limits)
    if not is_certain:
        price = np.empty(count)
        for site in range(count):
            price[site] = _burst_price(sites, site, slots_left(sites, site), _ACCIDENT_STEP)
        spread_risk(split, spread, sites.factor, limits[_LIMIT], price, rules.move_price)
    rebalancing.update_shares(split, shares)
    _note_errors(sites, split.load, variances(split, spread), limits[_HELD])


@compiled_part
def _set_limits(
    sites: Sites,
    rules: Rules,
    load: Floats,
    capacity: Floats,
    total: float,
    is_certain: bool,
    limits: Floats,
) -> None:
    for site in range(len(capacity)):
        error = 0.0 if is_certain else sites.spread[site]
        full = capacity[site]
        ceiling = min(full / (1 + rules.capacity_margin * error), total)
        held = min(sites.level[site] / (1 + rules.margin * error), ceiling)
        rise = sites.level[site] - min(sites.settled[site], sites.level[site])
        sites.settled[site] = sites.level[site] - (1 - rules.settling) * rise
        settled = min(sites.settled[site] / (1 + rules.margin * error), held)
        if rules.is_whole and is_certain:
            settled = np.floor(settled * (1 + ROUNDING))
            ceiling = np.floor(ceiling)
            held = np.floor(held * (1 + ROUNDING))
            full = np.floor(full)
        limits[_SETTLED, site] = limits[_EARLY, site] = settled
        limits[_HELD, site] = limits[_LIMIT, site] = held
        limits[_CEILING, site] = ceiling
        limits[_FULL, site] = full
        limits[_CARRIED, site] = max(load[site] - held, 0.0) if sites.bursts[site] else 0.0


@compiled_part
def _drained(split: Split, limit: Floats) -> bool:
    """Drain the sites in turn, up to the first that cannot be."""
    site = 0
    while site < len(limit) and rebalancing.drain(split, limit, site):
        site += 1
    return site == len(limit)


@compiled_part
def _set_offer(sites: Sites, rules: Rules, carried: Floats, offer: Tariff) -> None:
    """Ending a burst moves its traffic, so free slots are spent in runs."""
    for site in range(len(carried)):
        left = slots_left(sites, site)
        for step in range(RISES):
            full = _burst_price(sites, site, left, step)
            offer.price[site, step] = full**2 / (full + 2 * rules.move_price * carried[site])


@compiled_part
def _open(bursts: Bools, limits: Floats) -> None:
    for site in range(len(bursts)):
        if bursts[site]:
            limits[_EARLY, site] = limits[_LIMIT, site] = limits[_CEILING, site]


@compiled_part
def _fill_in_order(
    split: Split, most: Floats, demand: Floats, limits: Floats, is_certain: bool
) -> None:
    """Traffic on a level that has just risen would sink it, so bursts are filled first."""
    if is_certain:
        rebalancing.drain_all(split, limits[_SETTLED])
    rebalancing.drain_all(split, limits[_EARLY])
    if rebalancing.drain_all(split, limits[_LIMIT]):
        return
    # Give up the hedge and the levels, and then the margins.
    for client in range(len(demand)):
        for site in range(most.shape[1]):
            split.most[client, site] = demand[client] * (most[client, site] > 0)
    if not rebalancing.drain_all(split, limits[_CEILING]):
        rebalancing.drain_all(split, limits[_FULL])


@compiled_part
def _note_bursts(
    sites: Sites, rules: Rules, split: Split, capacity: Floats, total: float, limits: Floats
) -> None:
    """Note which sites really burst, and set the limits that an error must not cross."""
    for site in range(len(capacity)):
        sites.bursts[site] = split.load[site] > limits[_HELD, site] * (1 + ROUNDING)
        # Spilling is worse than spending a slot, so the capacity keeps most of its margin.
        safe = capacity[site] / (1 + (rules.capacity_margin - 1) * sites.spread[site])
        limits[_LIMIT, site] = min(safe, 2 * total if sites.bursts[site] else sites.level[site])


@compiled_part
def _note_errors(sites: Sites, load: Floats, variance: Floats, held: Floats) -> None:
    for site in range(len(load)):
        sites.intended[site] = load[site]
        sites.error[site] = np.sqrt(variance[site])
        if load[site] > 0.5 * held[site]:
            relative = sites.factor[site] * sites.error[site] / load[site]
            sites.spread[site] += _QUICK * (relative - sites.spread[site])
            sites.usual_spread[site] += 5 * _SLOW * (relative - sites.usual_spread[site])


@compiled_inline
def slots_left(sites: Sites, site: int) -> int:
    """The free slots that the site has left at its level."""
    return sites.ledger.shape[1] - 1 - count_above(sites.ledger, site, sites.level[site])


@compiled_inline
def _burst_price(sites: Sites, site: int, left: int, step: int) -> float:
    """The plan's price, which rises as free slots go. With none left, a burst raises the bill."""
    markup = min((sites.left_at_plan[site] + 1) / (left + 1), _MOST_MARKUP)
    price = sites.tariff.price[site, step] * markup
    if left == 0:
        rise = sites.tariff.least_rise[site] * (1 << step)
        if sites.ledger.shape[1] > 1:
            rise = min(rise, sites.ledger[site, -2] - sites.level[site])
        price += sites.price[site] * rise
    return price
