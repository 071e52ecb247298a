"""One slot: learn from what is seen, make a move, and route with the router of `auto`."""

from typing import Any

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_envs.cloud_wan_v1.levels.state import (
    CHEAPER,
    DEARER,
    HIGH,
    LOWER,
    MOVES,
    RAISE,
    State,
)
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.bursts import RISES
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.next_slot import learn
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.routing import (
    Rules,
    Sites,
    account,
    route,
)
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inner, compiled_part

_MARGIN = float(AutoParameters().margin)
_CAPACITY_MARGIN = float(AutoParameters().capacity_margin)
_STEP = 0.04  # of a site's usual part
_CATCH_UP = 0.2  # of what a level lies under that part, which a raise also adds
_PRICE_STEP = 1.25
_LEAST_RISE = 1 / 32
_MEMORY_DAYS = 7
_QUANTILE_STEP = 1.0  # usual parts in a day
_METER_NOISE = 1e-13


@compiled_in_place
def see(
    state: State, slot: int, demand: Floats, capacity: Floats, reach: Bools, traffic: Floats
) -> None:
    """Take in the fields of `Seen`."""
    clock = state.clock[0]
    clock.slot = slot
    if slot:
        account(state.sites, traffic, 1.0)
        if clock.lag:
            learn(state.model, state.logs, state.profile, clock.offset, slot - 1, demand)
    _expect(state, demand, capacity, reach)
    if slot or not clock.lag:
        _update_gauges(state)


@compiled_in_place
def move(state: State, action: int) -> None:
    site = action // MOVES
    kind = action % MOVES
    gauge = state.gauges[site]
    level = state.sites.level
    if kind == RAISE:
        step = _STEP * gauge.usual + _CATCH_UP * max(gauge.usual - level[site], 0.0)
        level[site] = min(level[site] + step, state.capacity[site])
    elif kind == LOWER:
        sunk = max(gauge.commit, state.sites.ledger[site, -1])
        level[site] = max(level[site] - _STEP * gauge.usual, sunk)
    elif kind == DEARER:
        gauge.markup *= _PRICE_STEP
    elif kind == CHEAPER:
        gauge.markup /= _PRICE_STEP


@compiled_in_place
def decide(state: State) -> None:
    """Fill in the weights."""
    clock = state.clock[0]
    _set_tariff(state)
    rules = Rules(_MARGIN, _CAPACITY_MARGIN, 1.0, clock.move_price, clock.is_whole != 0, 1.0)
    _route(
        state.sites,
        rules,
        state.shares,
        state.hedge,
        state.demand,
        state.spread,
        state.reach,
        state.capacity,
    )
    _set_weights(state)


@compiled_in_place
def carry(weights: Floats, demand: Floats, rates: Floats, traffic: Floats) -> None:
    """Fill in the rates and the sites' traffic that the weights give if nothing spills."""
    traffic[:] = 0.0
    for client in range(len(demand)):
        total = 0.0
        for site in range(len(traffic)):
            total += weights[client, site]
        each = demand[client] / total if total > 0 else 0.0
        for site in range(len(traffic)):
            rates[client, site] = each * weights[client, site]
            traffic[site] += rates[client, site]


def denoised(weights: Floats, demand: Floats, traffic: Floats) -> Floats:
    """The measured traffic, or the one that `carry` gives where the two differ only by rounding.

    The router breaks ties by the last digit, so the order of a sum would change all that follows.
    """
    expected = np.zeros(len(traffic))
    carry(weights, demand, np.zeros(weights.shape), expected)
    return np.where(np.abs(traffic - expected) <= _METER_NOISE * expected, expected, traffic)


@compiled_inner
def _route(sites: Sites, rules: Rules, *arrays: Any) -> None:
    """The router makes arrays, which it could not if it were compiled for a caller in place."""
    route(sites, rules, *arrays)


@compiled_part
def _expect(state: State, demand: Floats, capacity: Floats, reach: Bools) -> None:
    lag = state.clock[0].lag
    for client in range(len(demand)):
        if lag:
            state.demand[client] = state.model.demand[client]
            state.spread[client] = state.model.spread[client]
        elif not np.isnan(demand[client]):
            state.demand[client] = demand[client]
        for site in range(len(capacity)):
            state.reach[client, site] = reach[client, site]
    for site in range(len(capacity)):
        state.capacity[site] = capacity[site]


@compiled_part
def _update_gauges(state: State) -> None:
    clock = state.clock[0]
    clock.samples = min(clock.samples + 1, _MEMORY_DAYS * clock.day)
    weight = 1 / clock.samples
    daily = 1 / min(clock.samples, clock.day)
    for site in range(len(state.gauges)):
        gauge = state.gauges[site]
        part = 0.0
        reachable = 0.0
        for client in range(len(state.demand)):
            part += state.demand[client] * state.parts[client, site]
            reachable += state.demand[client] * state.reach[client, site]
        gauge.part = part
        gauge.usual += weight * (part - gauge.usual)
        step = _QUANTILE_STEP * daily * gauge.usual
        gauge.high = max(gauge.high + step * ((part > gauge.high) - (1 - HIGH)), 0.0)
        gauge.burst_rate += daily * (state.sites.bursts[site] - gauge.burst_rate)
        if state.sites.price[site] == 0:
            state.sites.level[site] = max(state.sites.level[site], 2 * reachable)


@compiled_part
def _set_tariff(state: State) -> None:
    """The router marks a site's price up by as much as it is ahead of an even pace."""
    sites = state.sites
    clock = state.clock[0]
    count = len(state.gauges)
    usual = 0.0
    for site in range(count):
        usual += state.gauges[site].usual / count
    free = sites.ledger.shape[1] - 1
    base = clock.mean_price * (usual if usual > 0 else 1.0) / (free + 1) / 2
    for site in range(count):
        gauge = state.gauges[site]
        sites.left_at_plan[site] = free * (1 - clock.slot / clock.slots)
        sites.tariff.least_rise[site] = _LEAST_RISE * gauge.usual
        for step in range(RISES):
            sites.tariff.price[site, step] = base * gauge.markup


@compiled_part
def _set_weights(state: State) -> None:
    """A client that is idle may come back, and then needs a site that is up."""
    clients, count = state.shares.shape
    for client in range(clients):
        is_served = False
        has_site = False
        for site in range(count):
            is_served |= state.reach[client, site] & (state.shares[client, site] > 0)
            has_site |= state.reach[client, site]
            state.weights[client, site] = state.shares[client, site]
        for site in range(0 if is_served else count):
            is_open = state.reach[client, site] or not has_site
            state.weights[client, site] = is_open * state.parts[client, site]
