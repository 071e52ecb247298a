"""Finds a waiting customer a place, by a breadth-first search over ejection chains.

The customer may push another off a server, who may push out a third. Where no chain ends within
the limits, the search leaves on each server the chain that lacks the least room there.
"""

import numpy as np

from bitfreight_envs.cdn.state import State
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import Records, place, remove
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_part

LONGEST_CHAIN = 4
_MOST_PUSHED = 32


@compiled_part
def search(state: State, first: int) -> int:
    """The server on which a chain from this customer ends within the limits, or -1.

    A server's `last_mover` is the customer that its chain would bring, or -1 if it has none.
    `deficit` is the room that it lacks for that, and `fixed_room` what its capacities would leave.
    """
    servers = state.servers
    customers = state.customers
    pushed = state.pushed
    for index in range(len(servers) - 1):
        server = servers[index]
        server["last_mover"] = -1
        server["deficit"] = np.inf
        if server["customers"]:
            server["room"] = room_of(servers, index)
    pushed[0] = first
    customers[first]["moves"] = 1
    customers[first]["pusher"] = -1
    count = 1
    done = 0
    found = -1
    while done < count and found < 0:
        who = pushed[done]
        done += 1
        customer = customers[who]
        roomiest = -np.inf
        for route in range(customer["start"], customer["stop"]):
            edge = state.open_server[route]
            if edge < 0 or edge == customer["server"]:
                continue
            server = servers[edge]
            need = customer["demand"] + _gain_on_the_way(customers, who, edge)
            deficit = need - (server["limit"] - server["load"])
            deficit = max(deficit, need - server["room"])
            if deficit >= server["deficit"]:
                continue
            server["deficit"] = deficit
            server["last_mover"] = who
            server["fixed_room"] = server["room"] - need
            # By the level, so that a server that is spending a free slot comes last.
            spare = server["level"] - server["load"] - need
            if deficit <= 0 and spare > roomiest:
                found = edge
                roomiest = spare
            other = server["first"] if found < 0 and customer["moves"] < LONGEST_CHAIN else -1
            while other >= 0 and count < _MOST_PUSHED:
                rival = customers[other]
                if not rival["moves"] and rival["demand"] >= deficit:
                    rival["moves"] = customer["moves"] + 1
                    rival["pusher"] = who
                    pushed[count] = other
                    count += 1
                other = rival["next"]
    for row in range(count):
        customers[pushed[row]]["moves"] = 0
    return found


@compiled_inline
def _gain_on_the_way(customers: Records, who: int, edge: int) -> float:
    """What a server gains by the moves that lead up to this customer's."""
    gain = 0.0
    while customers[who]["pusher"] >= 0:
        pusher = customers[who]["pusher"]
        if customers[who]["server"] == edge:
            gain += customers[pusher]["demand"] - customers[who]["demand"]
        who = pusher
    return gain


@compiled_inline
def room_of(servers: Records, edge: int) -> float:
    """What an edge server could take on, by its own capacity and by those above it."""
    room = np.inf
    share = 1.0
    while edge != len(servers) - 1 and share > 0:
        server = servers[edge]
        room = min(room, (server["capacity"] - server["load"]) / share)
        share *= server["miss_rate"]
        edge = server["parent"]
    return room


@compiled_part
def follow(state: State, edge: int) -> None:
    """Make the moves of the chain that the last search left on this server."""
    who = state.servers[edge]["last_mover"]
    while who >= 0:
        home = state.customers[who]["server"]
        if home >= 0:
            unseat(state, who)
        place(state.servers, state.customers, who, edge)
        edge = home
        who = state.customers[who]["pusher"]


@compiled_inline
def unseat(state: State, who: int) -> None:
    remove(state.servers, state.customers, who)
    state.customers[who]["server"] = -1
