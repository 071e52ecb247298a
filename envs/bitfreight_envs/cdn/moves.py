"""The course of a slot: customers that no longer fit wait, and get their places in turn."""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_envs.cdn.chains import follow, room_of, search, unseat
from bitfreight_envs.cdn.forecast import take_demand
from bitfreight_envs.cdn.ledger import settle, take_traffic
from bitfreight_envs.cdn.state import SPEND, State
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import place
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline, compiled_part

# Of a server's even part of the waiting demand. Small customers would otherwise take a step each.
_LEAST_RAISE = 0.1


@compiled_in_place
def open_slot(
    state: State,
    slot: int,
    demand: Floats,
    capacity: Floats,
    miss_rate: Floats,
    is_up: Bools,
    traffic: Floats,
) -> bool:
    """Take in what is seen, with `is_up` by route. Returns whether a customer needs an action."""
    period = state.period[0]
    servers = state.servers
    if slot:
        take_traffic(state, traffic)
    if slot >= period["lag"]:
        take_demand(state, slot - period["lag"], demand)
    period["slot"] = slot
    for index in range(len(capacity)):
        server = servers[index]
        server["capacity"] = capacity[index]
        server["miss_rate"] = miss_rate[index]
        server["load"] = 0.0
        server["first"] = -1
        settle(state, index)
    period["turn"] = 0
    period["waiting"] = 0
    for who in range(len(state.customers)):
        customer = state.customers[who]
        home = customer["server"]
        customer["server"] = -1
        for route in range(customer["start"], customer["stop"]):
            state.open_server[route] = state.route_server[route] if is_up[route] else -1
            if is_up[route] and state.route_server[route] == home:
                place(servers, state.customers, who, home)
        if customer["server"] < 0 and customer["demand"] > 0:
            _enqueue(state, who)
    for index in range(len(capacity)):
        _shed(state, index)
    _place_who_fits(state)
    return _next_question(state)


@compiled_in_place
def act(state: State, action: int) -> bool:
    """Take an allowed action. Returns whether another is needed in this slot."""
    edge = action // 2
    server = state.servers[edge]
    if action % 2 == SPEND:
        server["is_spending"] = 1
    else:
        server["level"] += rise_of(state, edge, waiting_demand(state))
    settle(state, edge)
    follow(state, edge)
    state.period[0]["turn"] += 1
    return _next_question(state)


@compiled_in_place
def decision(state: State, chosen: Ints) -> None:
    """Each customer's server. One with none gets that with the most room, or else -1."""
    for who in range(len(chosen)):
        customer = state.customers[who]
        chosen[who] = customer["server"]
        if customer["server"] < 0:
            most = -np.inf
            for route in range(customer["start"], customer["stop"]):
                edge = state.open_server[route]
                if edge >= 0 and room_of(state.servers, edge) > most:
                    most = room_of(state.servers, edge)
                    chosen[who] = edge


@compiled_inline
def waiting_demand(state: State) -> float:
    total = 0.0
    for turn in range(state.period[0]["turn"], state.period[0]["waiting"]):
        total += state.customers[state.queue[turn]]["demand"]
    return total


@compiled_inline
def rise_of(state: State, edge: int, waiting: float) -> float:
    """By how much a raise lifts this server's level."""
    return max(state.servers[edge]["deficit"], _LEAST_RAISE * waiting / state.period[0]["edges"])


@compiled_inline
def can_take(state: State, edge: int) -> bool:
    """Whether the last search reached this server, and only its level is in the way."""
    return bool(state.servers[edge]["last_mover"] >= 0 and state.servers[edge]["fixed_room"] >= 0)


@compiled_inline
def _enqueue(state: State, who: int) -> None:
    """The largest come first."""
    period = state.period[0]
    queue = state.queue
    turn = period["waiting"]
    period["waiting"] += 1
    while turn and state.customers[queue[turn - 1]]["demand"] < state.customers[who]["demand"]:
        queue[turn] = queue[turn - 1]
        turn -= 1
    queue[turn] = who


@compiled_inline
def _shed(state: State, edge: int) -> None:
    """Until the server fits, its smallest customer that is enough leaves, or else its largest."""
    server = state.servers[edge]
    while server["first"] >= 0:
        excess = max(server["load"] - server["limit"], -room_of(state.servers, edge))
        if excess <= 0:
            return
        leaver = server["first"]
        other = leaver
        while other >= 0:
            held = state.customers[leaver]["demand"]
            demand = state.customers[other]["demand"]
            if excess <= demand < held or held < min(excess, demand):
                leaver = other
            other = state.customers[other]["next"]
        unseat(state, leaver)
        if state.customers[leaver]["demand"] > 0:
            _enqueue(state, leaver)


@compiled_part
def _place_who_fits(state: State) -> None:
    """So that the policy sees how much is really short."""
    period = state.period[0]
    kept = 0
    for turn in range(period["waiting"]):
        who = state.queue[turn]
        edge = search(state, who)
        if edge >= 0:
            follow(state, edge)
        else:
            state.queue[kept] = who
            kept += 1
    period["waiting"] = kept


@compiled_part
def _next_question(state: State) -> bool:
    """A customer that no action could place is passed over, and left to the episode's repair."""
    period = state.period[0]
    while period["turn"] < period["waiting"]:
        edge = search(state, state.queue[period["turn"]])
        if edge >= 0:
            follow(state, edge)
        else:
            for index in range(len(state.servers) - 1):
                if can_take(state, index):
                    return True
        period["turn"] += 1
    return False
