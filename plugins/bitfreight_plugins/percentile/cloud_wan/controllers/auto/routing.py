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
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place, compiled_inline

_LEEWAY = 1.1  # a client's largest shares add up to at least this
_MOST_MARKUP = 8.0
_ACCIDENT_STEP = 3  # of the tariff, for a crossing by chance
_ERROR_QUANTILE = 0.9
_ERROR_SCORE = 1.28  # of a normal distribution, at that quantile
_LEARNING_RATE = 0.05
_QUICK = 1 / 12
_SLOW = 1 / 500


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
    held = np.zeros(count)
    settled = np.zeros(count)
    ceiling = np.zeros(count)
    price = np.zeros(count)
    offer = Tariff(np.zeros((count, RISES)), sites.tariff.least_rise)
    for site in range(count):
        error = 0.0 if is_certain else sites.spread[site]
        ceiling[site] = min(capacity[site] / (1 + rules.capacity_margin * error), total)
        held[site] = min(sites.level[site] / (1 + rules.margin * error), ceiling[site])
        rise = sites.level[site] - min(sites.settled[site], sites.level[site])
        sites.settled[site] = sites.level[site] - (1 - rules.settling) * rise
        settled[site] = min(sites.settled[site] / (1 + rules.margin * error), held[site])
        if is_whole:
            settled[site] = np.floor(settled[site] * (1 + ROUNDING))
            ceiling[site] = np.floor(ceiling[site])
            held[site] = np.floor(held[site] * (1 + ROUNDING))
        # Ending a burst moves its traffic, so free slots are spent in runs.
        carried = max(split.load[site] - held[site], 0.0) if sites.bursts[site] else 0.0
        left = slots_left(sites, site)
        for step in range(RISES):
            full = _burst_price(sites, site, left, step)
            offer.price[site, step] = full**2 / (full + 2 * rules.move_price * carried)
        price[site] = _burst_price(sites, site, left, _ACCIDENT_STEP)
    bursts, _ = choose_bursts(split, held, ceiling, offer)

    limit = held.copy()
    for site in range(count):
        if bursts[site]:
            limit[site] = ceiling[site]
    if rules.settling < 1 or not rebalancing.fits(split, limit):
        # Traffic on a level that has just risen would sink it, so bursts are filled first.
        split = rebalancing.split_by(shares, most, demand, is_whole)
        if is_certain:
            rebalancing.drain_all(split, settled)
        for site in range(count):
            if bursts[site]:
                settled[site] = ceiling[site]
        rebalancing.drain_all(split, settled)
    if not rebalancing.drain_all(split, limit):
        # Give up the hedge and the levels, and then the margins.
        for client in range(len(demand)):
            for site in range(count):
                split.most[client, site] = demand[client] * (most[client, site] > 0)
        if not rebalancing.drain_all(split, ceiling):
            rebalancing.drain_all(split, np.floor(capacity) if is_whole else capacity)
    for site in range(count):
        sites.bursts[site] = split.load[site] > held[site] * (1 + ROUNDING)
        # Spilling is worse than spending a slot, so the capacity keeps most of its margin.
        safe = capacity[site] / (1 + (rules.capacity_margin - 1) * sites.spread[site])
        limit[site] = min(safe, 2 * total if sites.bursts[site] else sites.level[site])
    if not is_certain:
        spread_risk(split, spread, sites.factor, limit, price, rules.move_price)
    rebalancing.update_shares(split, shares)

    variance = variances(split, spread)
    for site in range(count):
        sites.intended[site] = split.load[site]
        sites.error[site] = np.sqrt(variance[site])
        if split.load[site] > 0.5 * held[site]:
            relative = sites.factor[site] * sites.error[site] / split.load[site]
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
