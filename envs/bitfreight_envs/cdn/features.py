"""The observation. Rates are in units of the mean demand so far for each edge server.

Prices are in units of the edge servers' mean. A server's neighbours share customers with it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools
from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_envs.cdn.forecast import look_ahead
from bitfreight_envs.cdn.moves import can_take, rise_of, waiting_demand
from bitfreight_envs.cdn.state import RAISE, SPEND, State
from bitfreight_envs.cdn.tuned import TUNED, Weights
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline, compiled_part

Table = NDArray[np.float32]

ACTION_FEATURES = (
    "is_raise",
    "price",  # less 1
    "upstream_price",  # of the servers above, each by the share of its traffic that they carry
    "upstream_fill",  # the same, each also by its load over its highest so far
    "upstream_over",  # the same, of those that are above their levels
    "rise",  # of its level by a raise; the root
    "rise_cost",  # that rise, times its price with those above
    "moves",  # how many other customers its chain moves
    "level",
    "room",  # what its capacities would leave, up to 4
    "helps",  # the share of the waiting demand that could go straight to it
    "free",  # the share of its free slots that is left
    "refund",  # how far its lowest spent slot lies above its level, up to 1
    "was_spending",  # in the slot before
    "even_load",  # if each customer were split evenly, of late
    "surge",  # the even load of this slot, less that
    "trend",  # the even load of late, less that of the last hours
    "past_peak",  # the highest even load so far, less that of late
    "past_mean",  # the same for its mean
    "peak_ahead",  # the same for the highest to come, by earlier days; 0 without those
    "rivals",  # the share of the hours to come that had a higher even load on earlier days
    "near_level",  # the mean of its neighbours
    "near_pace",  # their `free`, less the share of the slots that is left
    "near_spending",  # log of their spending in the last hour, over what lasts for the period
    "near_spending_long",  # the same in the last day
    "tuned",  # a tenth of that rule's score, less its best, down to -4
)
CONTEXT_FEATURES = (
    "time_left",
    "days_left",  # the log of 1 more
    "known",  # the share of the hours to come that earlier days have shown
    "free_slots",  # the log of 1 more
    "bursts",  # the log of 1 more than all edge servers' free slots for each slot
    "choices",  # the log of the mean number of a customer's servers
    "customers",  # the log of their number for each edge server
    "waiting",  # the root of the demand that has no server
    "demand",  # of all customers, for each edge server
    "all_levels",  # the mean of the edge servers
    "all_pace",  # as `near_pace`
    "down",  # the share of the customer's servers that are cut off
    "margin",  # the mean by which servers are kept below their levels, at lag 1
)


def tables_of(weights: Weights) -> tuple[Table, Table]:
    """A rule's weights of the action's features and of the context, each `[kind, feature]`."""
    of_action, of_context = (
        np.array([weights.get(name, (0, 0)) for name in names], np.float32).T.copy()
        for names in (ACTION_FEATURES, CONTEXT_FEATURES)
    )
    return of_action, of_context


_TUNED_ACTION, _TUNED_CONTEXT = tables_of(TUNED)


@compiled_in_place
def observe(state: State, rows: Table, context: Table, mask: Bools) -> None:
    """When a customer needs an action. Rows of masked actions are 0."""
    period = state.period[0]
    servers = state.servers
    if period["surveyed"] != period["slot"]:
        period["surveyed"] = period["slot"]
        period["known"] = look_ahead(state)
        _survey_neighbours(state)
    for index in range(len(servers)):
        servers[index]["wanted"] = 0.0
    for turn in range(period["turn"], period["waiting"]):
        customer = state.customers[state.queue[turn]]
        for route in range(customer["start"], customer["stop"]):
            servers[state.open_server[route]]["wanted"] += customer["demand"]
    waiting = waiting_demand(state)
    for edge in range(len(servers) - 1):
        spend = 2 * edge + SPEND
        rise = 2 * edge + RAISE
        mask[rise] = can_take(state, edge)
        mask[spend] = mask[rise] and servers[edge]["spent"] < period["free_slots"]
        if mask[rise]:
            _describe_server(state, edge, waiting, rows[rise])
        for column in range(rows.shape[1]):
            rows[rise, column] = rows[rise, column] if mask[rise] else 0.0
            rows[spend, column] = rows[rise, column] if mask[spend] and column else 0.0
    _describe_period(state, waiting, context)
    _score_by_rule(rows, context, mask)


@compiled_part
def _score_by_rule(rows: Table, context: Table, mask: Bools) -> None:
    last = rows.shape[1] - 1
    best = -np.inf
    for action in range(len(mask)):
        if mask[action]:
            score = 0.0
            for column in range(last):
                score += _TUNED_ACTION[action % 2, column] * rows[action, column]
            for column in range(len(context)):
                score += _TUNED_CONTEXT[action % 2, column] * context[column]
            rows[action, last] = score
            best = max(best, rows[action, last])
    for action in range(len(mask)):
        if mask[action]:
            rows[action, last] = max(-4.0, (rows[action, last] - best) / 10)


@compiled_part
def _survey_neighbours(state: State) -> None:
    """Each server gets the mean, over its customers, of the mean of their servers."""
    servers = state.servers
    for index in range(len(servers)):
        server = servers[index]
        server["near_spent"] = server["near_level"] = 0.0
        server["near_spending"] = server["near_spending_long"] = 0.0
    for who in range(len(state.customers)):
        customer = state.customers[who]
        spent = level = spending = spending_long = 0.0
        for route in range(customer["start"], customer["stop"]):
            server = servers[state.route_server[route]]
            spent += server["spent"]
            level += server["level"]
            spending += server["spending"]
            spending_long += server["spending_long"]
        for route in range(customer["start"], customer["stop"]):
            server = servers[state.route_server[route]]
            weight = 1 / ((customer["stop"] - customer["start"]) * server["customers"])
            server["near_spent"] += weight * spent
            server["near_level"] += weight * level
            server["near_spending"] += weight * spending
            server["near_spending_long"] += weight * spending_long


@compiled_inline
def _describe_server(state: State, edge: int, waiting: float, row: Table) -> None:
    period = state.period[0]
    server = state.servers[edge]
    unit = period["unit"]
    free_slots = max(1, period["free_slots"])
    slots_left = period["slots"] - period["slot"]
    price = server["price"] / period["mean_price"]
    upstream = 0.0
    fill = 0.0
    over = 0.0
    share = server["miss_rate"] / period["mean_price"]
    index = server["parent"]
    while index != len(state.servers) - 1:
        above = state.servers[index]
        peak = max(state.highest[index, 0], above["level"], above["load"])
        upstream += share * above["price"]
        fill += share * above["price"] * (above["load"] / peak if peak > 0 else 1.0)
        over += share * above["price"] * (above["load"] > above["level"])
        share *= above["miss_rate"]
        index = above["parent"]
    moves = 0
    who = server["last_mover"]
    while state.customers[who]["pusher"] >= 0:
        who = state.customers[who]["pusher"]
        moves += 1
    rise = rise_of(state, edge, waiting) / unit
    spent = server["spent"]
    recent = server["recent"]
    near_left = period["free_slots"] - server["near_spent"]
    lasting = (near_left + 0.5) / slots_left
    values = (
        1.0,
        price - 1,
        upstream,
        fill,
        over,
        math.sqrt(rise),
        rise * (price + upstream),
        float(moves),
        server["level"] / unit,
        min(4.0, server["fixed_room"] / unit),
        min(server["wanted"], server["room"]) / waiting,
        (period["free_slots"] - spent) / free_slots,
        min(1.0, (state.highest[edge, spent - 1] - server["level"]) / unit) if spent else 1.0,
        float(server["was_spending"]),
        recent / unit,
        (server["even"] - recent) / unit,
        (recent - server["settled"]) / unit,
        (server["highest_even"] - recent) / unit,
        (server["mean_even"] - recent) / unit,
        period["known"] * (server["ahead"] - recent) / unit,
        server["rivals"],
        server["near_level"] / unit,
        near_left / free_slots - slots_left / period["slots"],
        math.log1p(server["near_spending"] / lasting),
        math.log1p(server["near_spending_long"] / lasting),
    )
    for column in range(len(values)):
        row[column] = min(max(values[column], -LARGEST_FEATURE), LARGEST_FEATURE)


@compiled_part
def _describe_period(state: State, waiting: float, context: Table) -> None:
    period = state.period[0]
    edges = period["edges"]
    unit = period["unit"]
    free_slots = period["free_slots"]
    slots_left = period["slots"] - period["slot"]
    demand = levels = spent = margins = 0.0
    for index in range(len(state.servers) - 1):
        server = state.servers[index]
        if server["customers"]:
            demand += server["even"]
            levels += server["level"]
            spent += server["spent"]
            margins += server["margin"]
    customer = state.customers[state.queue[period["turn"]]]
    down = 0
    for route in range(customer["start"], customer["stop"]):
        down += state.open_server[route] < 0
    values = (
        slots_left / period["slots"],
        math.log1p(slots_left / period["day"]),
        period["known"],
        math.log1p(free_slots),
        math.log1p(free_slots * edges / period["slots"]),
        math.log(len(state.route_server) / len(state.customers)),
        math.log(len(state.customers) / edges),
        math.sqrt(waiting / unit),
        demand / edges / unit,
        levels / edges / unit,
        (free_slots - spent / edges) / max(1, free_slots) - slots_left / period["slots"],
        down / (customer["stop"] - customer["start"]),
        margins / edges / unit,
    )
    for column in range(len(values)):
        context[column] = min(max(values[column], -LARGEST_FEATURE), LARGEST_FEATURE)
