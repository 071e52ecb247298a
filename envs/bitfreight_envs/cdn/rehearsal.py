"""Whole episodes of a network in compiled code, to learn from.

They are the environment's, except for a slot's repair: a customer that finds no room even by
spilling overloads its server here, where the episode would move others.
"""

from collections.abc import Sequence

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.cdn import moves
from bitfreight_envs.cdn.chains import room_of
from bitfreight_envs.cdn.features import ACTION_FEATURES, CONTEXT_FEATURES, observe
from bitfreight_envs.cdn.pilot import first_state
from bitfreight_envs.cdn.state import State
from bitfreight_envs.learn.rehearsal.compiled_network import Table, Take, Weights, choose
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import Records, add_load
from bitfreight_plugins.percentile.cdn.kernel.network import Network, build_network
from bitfreight_plugins.percentile.cdn.online.episode import network_of
from bitfreight_plugins.runtime.compiled import compiled, compiled_inline, compiled_inner

_COLUMNS = (len(ACTION_FEATURES), len(CONTEXT_FEATURES))
_MOST_RECORDED = 4096  # decisions of an episode


def takes(
    instance: CdnInstance,
    history: Sequence[CdnInstance],
    lag: int,
    weights: Weights,
    chances: Floats,
) -> list[Take]:
    """An episode for each row of `chances`, which its decisions use in turn. Results are bills."""
    first = first_state(network_of(instance), history, lag)
    network = build_network(instance)
    # The state has each customer's routes in the order of the servers.
    order = np.lexsort((network.route_server, network.route_customer))
    network = network._replace(
        route_server=first.route_server, is_up=np.ascontiguousarray(network.is_up[:, order])
    )
    played = []
    for row in chances:
        state = State._make(array.copy() for array in first)
        traffic, decisions = _play(state, network, weights, row, state.servers.copy())
        rates = billed_rates(instance, instance.servers, [traffic])
        played.append(Take(float(rates @ instance.servers.price_per_mbps), *decisions))
    return played


@compiled
def _play(
    state: State, network: Network, weights: Weights, chances: Floats, real: Records
) -> tuple[Floats, tuple[Table, Table, Ints, Ints]]:
    """The traffic, `[slot, server]`, and the decisions as in a `Take`.

    `real` is working space, shaped as the state's servers.
    """
    slots, servers = network.capacity.shape
    traffic = np.zeros((slots, servers))
    rows = np.zeros((2 * servers, _COLUMNS[0]), np.float32)
    context = np.zeros(_COLUMNS[1], np.float32)
    mask = np.zeros(2 * servers, np.bool_)
    chosen = np.zeros(len(state.customers), np.int64)
    all_rows = np.empty((_MOST_RECORDED * 2 * servers, _COLUMNS[0]), np.float32)
    contexts = np.empty((_MOST_RECORDED, _COLUMNS[1]), np.float32)
    choices = np.empty(_MOST_RECORDED, np.int64)
    picks = np.empty(_MOST_RECORDED, np.int64)
    step = count = used = 0
    for slot in range(slots):
        seen = max(0, slot - state.period[0]["lag"])
        is_asking = moves.open_slot(
            state,
            slot,
            network.demand[seen],
            network.capacity[seen],
            network.miss_rate[seen],
            network.is_up[network.period[seen]],
            traffic[max(0, slot - 1)],
        )
        while is_asking:
            observe(state, rows, context, mask)
            allowed = np.flatnonzero(mask)
            offered = all_rows[used : used + len(allowed)]
            for row in range(len(allowed)):
                for column in range(rows.shape[1]):
                    offered[row, column] = rows[allowed[row], column]
            pick = choose(weights, offered, context, chances[step % len(chances)])
            step += 1
            if len(allowed) > 1 and count < _MOST_RECORDED - 1:
                for column in range(len(context)):
                    contexts[count, column] = context[column]
                choices[count] = len(allowed)
                picks[count] = pick
                count += 1
                used += len(allowed)
            is_asking = moves.act(state, allowed[pick])
        moves.decision(state, chosen)
        _deliver(network, slot, chosen, real)
        for index in range(servers):
            traffic[slot, index] = real[index]["load"]
    decisions = all_rows[:used].copy(), contexts[:count].copy(), choices[:count], picks[:count]
    return traffic, decisions


@compiled_inner
def _deliver(network: Network, slot: int, chosen: Ints, real: Records) -> None:
    """As `online.delivery`: the largest first, customers stay where they fit, or else spill."""
    for index in range(len(real) - 1):
        real[index]["capacity"] = network.capacity[slot, index]
        real[index]["miss_rate"] = network.miss_rate[slot, index]
        real[index]["load"] = 0.0
    demand = network.demand[slot]
    fits = True
    for who in range(len(chosen)):
        if _is_up(network, slot, who, chosen[who]):
            add_load(real, chosen[who], demand[who])
        elif demand[who] > 0:
            fits = False
    for index in range(len(real) - 1):
        fits &= real[index]["load"] <= real[index]["capacity"]
    if fits:
        return
    for index in range(len(real)):
        real[index]["load"] = 0.0
    largest_first = np.argsort(-demand, kind="mergesort")
    for who in largest_first:
        edge = chosen[who]
        if _is_up(network, slot, who, edge) and demand[who] <= room_of(real, edge):
            add_load(real, edge, demand[who])
        else:
            chosen[who] = -1
    for who in largest_first:
        if chosen[who] >= 0:
            continue
        roomiest = -1
        for route in range(network.first_route[who], network.first_route[who + 1]):
            edge = network.route_server[route]
            if network.is_up[network.period[slot], route] and (
                roomiest < 0 or room_of(real, edge) > room_of(real, roomiest)
            ):
                roomiest = edge
        if roomiest >= 0:
            add_load(real, roomiest, demand[who])


@compiled_inline
def _is_up(network: Network, slot: int, who: int, edge: int) -> bool:
    for route in range(network.first_route[who], network.first_route[who + 1]):
        if network.route_server[route] == edge:
            return bool(network.is_up[network.period[slot], route])
    return False
