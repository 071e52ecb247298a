"""A plan that compiled code can change, and serving a destination's waiting requests in it."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.provisioning.solvers.curves import Curves, cost_at
from bitfreight_plugins.provisioning.solvers.layout import Layout
from bitfreight_plugins.provisioning.solvers.network import NOISE, Network
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

COST, TOLL = 0, 1


class State(NamedTuple):
    rates: Floats  # by choice
    load: Floats  # by tunnel
    carried: Ints  # by tunnel: how many of its choices have a rate
    room: Floats  # by source
    waiting: Floats  # by request: what is not served
    alone: Floats  # by request: the least that it would cost to serve that by itself
    price: Floats  # by source
    totals: Floats  # the cost, and what the sources' prices add to it
    # The choices of source s that have a rate are in_use[first_of[s]:][:count_of[s]].
    first_of: Ints
    count_of: Ints
    in_use: Ints
    place_of: Ints
    # Each change since the last move began, as the choice and its rate before.
    changes: Ints
    changed: Ints
    before: Floats
    rng_state: Ints


def empty_state(network: Network, price: Floats, rng_state: Ints) -> State:
    choices, tunnels, sources = len(network.choice_source), len(network.tunnel_most), len(price)
    first_of = np.r_[0, np.cumsum(np.bincount(network.choice_source, minlength=sources))]
    return State(
        rates=np.zeros(choices),
        load=np.zeros(tunnels),
        carried=np.zeros(tunnels, np.int64),
        room=network.source_capacity.copy(),
        waiting=network.demand.copy(),
        alone=np.zeros(len(network.demand)),
        price=price.copy(),
        totals=np.zeros(2),
        first_of=first_of,
        count_of=np.zeros(sources, np.int64),
        in_use=np.zeros(choices, np.int64),
        place_of=np.zeros(choices, np.int64),
        changes=np.zeros(1, np.int64),
        changed=np.zeros(2 * choices + 2 * len(network.demand), np.int64),
        before=np.zeros(2 * choices + 2 * len(network.demand)),
        rng_state=rng_state,
    )


@compiled_in_place
def adopt(network: Network, curves: Curves, state: State, rates: Floats) -> None:
    """Into an empty state."""
    for choice in range(len(rates)):
        if rates[choice] > 0:
            set_rate(network, curves, state, choice, rates[choice])
    state.waiting.fill(0.0)


@compiled_part
def change_rate(network: Network, curves: Curves, state: State, choice: int, rate: float) -> None:
    """Like `set_rate`, but so that it can be undone."""
    state.changed[state.changes[0]], state.before[state.changes[0]] = choice, state.rates[choice]
    state.changes[0] += 1
    set_rate(network, curves, state, choice, rate)


@compiled_part
def set_rate(network: Network, curves: Curves, state: State, choice: int, rate: float) -> None:
    tunnel, source, request = (
        network.choice_tunnel[choice],
        network.choice_source[choice],
        network.choice_request[choice],
    )
    more, opens = rate - state.rates[choice], int(rate > 0) - int(state.rates[choice] > 0)
    state.rates[choice] = rate
    state.carried[tunnel] += opens
    load = max(state.load[tunnel] + more, 1e-300) if state.carried[tunnel] else 0.0
    state.totals[COST] += cost_at(curves, tunnel, load) - cost_at(
        curves, tunnel, state.load[tunnel]
    )
    state.totals[TOLL] += state.price[source] * more
    state.load[tunnel] = load
    state.room[source] -= more
    waiting = state.waiting[request] - more
    state.waiting[request] = waiting if waiting > NOISE * network.demand[request] else 0.0
    end = state.first_of[source] + state.count_of[source]
    if opens > 0:
        state.in_use[end], state.place_of[choice] = choice, end
    elif opens < 0:
        last = state.in_use[end - 1]
        state.in_use[state.place_of[choice]], state.place_of[last] = last, state.place_of[choice]
    state.count_of[source] += opens


@compiled_in_place
def serve(
    network: Network, curves: Curves, layout: Layout, state: State, destination: int, noise: float
) -> bool:
    """Says whether all was served. Requests go together wherever that saves most."""
    requests = layout.requests[
        layout.first_request[destination] : layout.first_request[destination + 1]
    ]
    while True:
        count, largest, its_choice = 0, -1, -1
        for request in requests:
            if state.waiting[request] > 0:
                state.alone[request], choice = _cheapest_whole(
                    network, curves, state, request, state.waiting[request], -1, noise
                )
                if not count or state.waiting[request] > state.waiting[largest]:
                    largest, its_choice = request, choice
                count += 1
        if not count:
            return True
        best, most_saved = -1, 0.0
        for tunnel in layout.shared[
            layout.first_shared[destination] : layout.first_shared[destination + (count > 1)]
        ]:
            saved = _bundle(network, curves, layout, state, tunnel, noise, False)
            if saved > most_saved:
                best, most_saved = tunnel, saved
        if best >= 0:
            _bundle(network, curves, layout, state, best, noise, True)
            continue
        partial = _cheapest_part(network, curves, state, largest, noise)
        if partial < 0 and its_choice < 0:
            return False
        choice = its_choice if partial < 0 else partial
        amount = (
            state.waiting[largest]
            if partial < 0
            else _space(network, state, network.choice_tunnel[choice])
        )
        change_rate(network, curves, state, choice, state.rates[choice] + amount)


@compiled_part
def _cheapest_whole(
    network: Network,
    curves: Curves,
    state: State,
    request: int,
    amount: float,
    but: int,
    noise: float,
) -> tuple[float, int]:
    lowest, best = np.inf, -1
    for choice in range(network.first_choice[request], network.first_choice[request + 1]):
        tunnel = network.choice_tunnel[choice]
        if choice != but and _space(network, state, tunnel) >= amount * (1 - NOISE):
            cost = _added(network, curves, state, tunnel, amount)
            if cost < lowest:
                cost *= 1 + noise * draw(state.rng_state)
                if cost < lowest:
                    lowest, best = cost, choice
    return lowest, best


@compiled_part
def _cheapest_part(
    network: Network, curves: Curves, state: State, request: int, noise: float
) -> int:
    """The choice to fill to the brim, if that and the best for the rest beat serving it whole.

    Where no two choices suffice, it is the one with the lowest average price.
    """
    wanted, lowest, best = state.waiting[request], state.alone[request], -1
    lowest_average, fallback = np.inf, -1
    for choice in range(network.first_choice[request], network.first_choice[request + 1]):
        tunnel = network.choice_tunnel[choice]
        space = _space(network, state, tunnel)
        if NOISE * network.demand[request] < space < wanted * (1 - NOISE):
            cost = _added(network, curves, state, tunnel, space) * (
                1 + noise * draw(state.rng_state)
            )
            if cost / space < lowest_average:
                lowest_average, fallback = cost / space, choice
            if cost / space * wanted < lowest:
                cost += _cheapest_whole(
                    network, curves, state, request, wanted - space, choice, noise
                )[0]
                if cost < lowest:
                    lowest, best = cost, choice
    return fallback if lowest == np.inf else best


@compiled_part
def _bundle(
    network: Network,
    curves: Curves,
    layout: Layout,
    state: State,
    tunnel: int,
    noise: float,
    is_taken: bool,
) -> float:
    """What it saves to put on one tunnel the waiting requests that fit and gain by it."""
    space, amount, apart, count = _space(network, state, tunnel), 0.0, 0.0, 0
    # What each Mb/s costs once the tunnel is open.
    slope = curves.slopes[curves.end_piece[tunnel] - 1] + state.price[network.tunnel_source[tunnel]]
    for choice in layout.uses[layout.first_use[tunnel] : layout.first_use[tunnel + 1]]:
        request = network.choice_request[choice]
        wanted = state.waiting[request]
        if 0 < wanted * (1 - NOISE) <= space - amount and slope * wanted < state.alone[request]:
            amount, apart, count = amount + wanted, apart + state.alone[request], count + 1
            if is_taken:
                change_rate(network, curves, state, choice, state.rates[choice] + wanted)
    if count < 2:
        return 0.0
    return apart - _added(network, curves, state, tunnel, amount) * (
        1 + noise * draw(state.rng_state)
    )


@compiled_part
def _space(network: Network, state: State, tunnel: int) -> float:
    return min(
        state.room[network.tunnel_source[tunnel]],
        network.tunnel_capacity[tunnel] - state.load[tunnel],
    )


@compiled_part
def _added(network: Network, curves: Curves, state: State, tunnel: int, amount: float) -> float:
    load, toll = state.load[tunnel], state.price[network.tunnel_source[tunnel]] * amount
    return cost_at(curves, tunnel, load + amount) - cost_at(curves, tunnel, load) + toll
