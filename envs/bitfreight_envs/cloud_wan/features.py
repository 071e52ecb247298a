"""The observation. It reads no slot after the present one.

Rates are in units of `usual_rate`, and prices in units of their mean.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools
from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_envs.cloud_wan.case import Tariff
from bitfreight_envs.cloud_wan.cut import can_help, split_cut
from bitfreight_envs.cloud_wan.forecast import forecast
from bitfreight_envs.cloud_wan.moves import largest_raise, usual_rate
from bitfreight_envs.cloud_wan.state import RAISE, SPEND, State
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import Flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.traffic import SLOTS_A_DAY
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

Table = NDArray[np.float32]

_OF_SITE = (
    "price",
    "level",
    "room",  # what it could carry on top, in this slot
    "helps",  # at most this share of its part's shortage
    "covers",  # whether that may be all of it
    "rise",  # of its level, at most, by one raise
    "free",  # the share of its free slots that is left
    "refund",  # the share that a raise may give back
    "peaks",  # how far its spent slots lie above its level, on average
    "on_cut",  # how often it was there of late
    "reach",  # the share of the demand that it can serve
    "even_load",  # if each client were split evenly, less its level
)
_OF_PART = (
    "short",
    "log_short",
    "size",  # its share of the sites
    "cheapest",  # the lowest price among its sites that can help
    "part_free",
    "pace",  # `part_free`, less the share of the slots that is left
    "pressure",  # log of the forecast short slots for each free slot left
    "rivals",  # the same, for slots with at least this demand
    "surge",  # its demand over the forecast mean, less 1
    "jump",  # its demand over that of the last slots, less 1
    "down",  # the share of its clients' links in an outage
)
ACTION_FEATURES = ("is_raise", *_OF_SITE, *_OF_PART)
CONTEXT_FEATURES = (
    "time_left",
    "day_seen",  # the share of a first day that has passed
    "all_free",
    "all_levels",
    "demand",
    "has_spent",  # whether a site is above its level in this slot
)
_FIRST_OF_PART = 1 + len(_OF_SITE)


@compiled_in_place
def observe(
    network: Network,
    tariff: Tariff,
    state: State,
    flow: Flow,
    rows: Table,
    context: Table,
    mask: Bools,
) -> None:
    """For a slot that is short. Rows of masked actions are 0."""
    slot = state.slot[0]
    sites = len(state.level)
    for action in range(2 * sites):
        if mask[action]:
            mask[action] = False
            for column in range(rows.shape[1]):
                rows[action, column] = 0
    demand = levels = spent = 0.0
    has_spent = False
    for client in range(len(flow.unmet)):
        demand += network.demand[slot, client]
    for site in range(sites):
        levels += state.level[site]
        spent += state.spent[site]
        has_spent |= flow.load[site] > state.level[site]
    for part in range(split_cut(network, state, flow)):
        of_part = _describe_part(network, tariff, state, flow, part)
        for site in range(sites):
            if state.part[site] != part or not can_help(network, flow, slot, site):
                continue
            of_site = _describe_site(network, tariff, state, flow, site, demand)
            for kind in range(SPEND if state.spent[site] < tariff.free_slots else RAISE, 2):
                row = rows[2 * site + kind]
                mask[2 * site + kind] = True
                row[0] = kind
                for column in range(len(of_site)):
                    row[1 + column] = _bounded(of_site[column])
                for column in range(len(of_part)):
                    row[_FIRST_OF_PART + column] = _bounded(of_part[column])
    context[0] = 1 - slot / len(state.traffic)
    context[1] = min(1.0, slot / SLOTS_A_DAY)
    context[2] = (tariff.free_slots - spent / sites) / max(1, tariff.free_slots)
    context[3] = _bounded(levels / sites / usual_rate(state))
    context[4] = _bounded(demand / sites / usual_rate(state))
    context[5] = has_spent


@compiled_part
def _bounded(value: float) -> float:
    return max(-LARGEST_FEATURE, min(LARGEST_FEATURE, value))


@compiled_part
def _describe_site(
    network: Network, tariff: Tariff, state: State, flow: Flow, site: int, demand: float
) -> tuple[float, ...]:
    slot = state.slot[0]
    unit = usual_rate(state)
    level = state.level[site]
    is_up = network.is_up[network.period[slot]]
    reach = on_cut = even_load = 0.0
    for at in range(network.first_at_site[site], network.first_at_site[site + 1]):
        edge = network.edges_by_site[at]
        if is_up[edge]:
            client = network.edge_client[edge]
            rate = network.demand[slot, client]
            reach += rate
            on_cut += rate * state.is_member[client]
            even_load += rate / (network.first_edge[client + 1] - network.first_edge[client])
    short = state.part_short[state.part[site]]
    room = network.most[slot, site] - flow.load[site]
    helps = min(short, room, on_cut - flow.load[site])
    rise = min(helps, largest_raise(tariff, state, site))
    refund = above = 0.0
    for number in range(state.spent[site]):
        refund += state.peaks[site, number] <= level + rise
        above += state.peaks[site, number] - level
    free_slots = max(1, tariff.free_slots)
    return (
        tariff.price[site] / tariff.mean_price,
        level / unit,
        room / unit,
        helps / short,
        1.0 * (helps >= short * (1 - 1e-9)),
        rise / unit,
        (tariff.free_slots - state.spent[site]) / free_slots,
        refund / free_slots,
        above / max(1, state.spent[site]) / unit,
        state.on_cut[site],
        reach / demand,
        (even_load - level) / unit,
    )


@compiled_part
def _describe_part(
    network: Network, tariff: Tariff, state: State, flow: Flow, part: int
) -> tuple[float, ...]:
    slot = state.slot[0]
    slots = len(state.traffic)
    sites = free = levels = links = down = 0.0
    cheapest = math.inf
    for site in range(len(state.level)):
        if state.part[site] == part:
            sites += 1
            free += tariff.free_slots - state.spent[site]
            levels += state.level[site]
            if can_help(network, flow, slot, site):
                cheapest = min(cheapest, tariff.price[site])
    for at in range(state.first_member[part], state.first_member[part + 1]):
        client = state.members[at]
        for edge in range(network.first_edge[client], network.first_edge[client + 1]):
            links += 1
            down += not network.is_up[network.period[slot], edge]
    short = state.part_short[part] / usual_rate(state)
    over_levels, over_now, surge, jump = forecast(network, state, part, levels)
    part_free = free / max(1.0, sites * tariff.free_slots)
    return (
        short,
        math.log(short + 0.01),
        sites / len(state.level),
        cheapest / tariff.mean_price,
        part_free,
        part_free - (1 - slot / slots),
        math.log((over_levels + 1) / (free + 1)),
        math.log((over_now + 1) / (free + 1)),
        surge,
        jump,
        down / max(1.0, links),
    )
