"""Ruin and recreate: free a chain of requests that are in each other's way, and serve them anew."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.provisioning.solvers.curves import Curves, cost_at
from bitfreight_plugins.provisioning.solvers.layout import Layout
from bitfreight_plugins.provisioning.solvers.network import Network
from bitfreight_plugins.provisioning.solvers.serving import (
    COST,
    TOLL,
    State,
    change_rate,
    serve,
    set_rate,
)
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place, compiled_part

_MOST_OUSTED = 4
LONGEST_CHAIN = 1 + _MOST_OUSTED
_CHARGE = 0.5  # the part of the sources' prices that counts as cost
_SHUFFLED = 0.3
_NEW_WISH = 0.6
_MOST_NOISE = 0.25
_FEW_REQUESTS = 3


@compiled_in_place
def anneal(
    network: Network,
    curves: Curves,
    layout: Layout,
    state: State,
    seeds: Ints,
    chain: Ints,
    heat: float,
) -> None:
    """One move from each of the requests `seeds`."""
    for seed in seeds:
        state.changes[0] = 0
        allowed = (
            state.totals[COST]
            + _CHARGE * state.totals[TOLL]
            + metropolis_threshold(heat, 1 - draw(state.rng_state))
        )
        length = _ruin(network, curves, layout, state, seed, chain)
        if draw(state.rng_state) < _SHUFFLED:
            for place in range(1, length):
                other = draw_below(state.rng_state, place + 1)
                chain[place], chain[other] = chain[other], chain[place]
        noise, is_served = _MOST_NOISE * draw(state.rng_state), True
        for request in chain[:length]:
            is_served = is_served and serve(
                network, curves, layout, state, layout.destination_of[request], noise
            )
        if not is_served or state.totals[COST] + _CHARGE * state.totals[TOLL] > allowed:
            for change in range(state.changes[0] - 1, -1, -1):
                set_rate(network, curves, state, state.changed[change], state.before[change])


@compiled_part
def _ruin(
    network: Network, curves: Curves, layout: Layout, state: State, seed: int, chain: Ints
) -> int:
    """Each next request uses a source that an earlier one would like. Returns their count."""
    chain[0], length = seed, 1
    _free(network, curves, layout, state, seed)
    source = -1
    for _ in range(1 + draw_below(state.rng_state, _MOST_OUSTED)):
        if source < 0 or draw(state.rng_state) < _NEW_WISH:
            source = _wish(network, curves, state, chain[length - 1])
        if state.count_of[source]:
            choice = state.in_use[
                state.first_of[source] + draw_below(state.rng_state, state.count_of[source])
            ]
            chain[length] = network.choice_request[choice]
            _free(network, curves, layout, state, chain[length])
            length += 1
    return length


@compiled_part
def _wish(network: Network, curves: Curves, state: State, request: int) -> int:
    """A source that would serve the request cheaply if it had room, with much chance in it."""
    lowest, best = np.inf, -1
    for choice in range(network.first_choice[request], network.first_choice[request + 1]):
        tunnel, source = network.choice_tunnel[choice], network.choice_source[choice]
        most = network.tunnel_most[tunnel]
        average = cost_at(curves, tunnel, most) / most + state.price[source] if most > 0 else np.inf
        average *= 1 + draw(state.rng_state)
        if average < lowest or best < 0:
            lowest, best = average, source
    return best


@compiled_part
def _free(network: Network, curves: Curves, layout: Layout, state: State, request: int) -> None:
    """With it go all of a small destination's requests, or at times those in its tunnels."""
    destination = layout.destination_of[request]
    first, end = layout.first_request[destination], layout.first_request[destination + 1]
    is_small = end - first <= _FEW_REQUESTS
    for place in range(first, end if is_small else first + 1):
        freed = layout.requests[place] if is_small else request
        for choice in range(network.first_choice[freed], network.first_choice[freed + 1]):
            if state.rates[choice] > 0:
                change_rate(network, curves, state, choice, 0.0)
                tunnel = network.choice_tunnel[choice]
                if not is_small and draw(state.rng_state) < 0.3:
                    for use in layout.uses[layout.first_use[tunnel] : layout.first_use[tunnel + 1]]:
                        if state.rates[use] > 0:
                            change_rate(network, curves, state, use, 0.0)


@compiled_in_place
def serve_all(network: Network, curves: Curves, layout: Layout, state: State, order: Ints) -> bool:
    """Says whether every destination was served."""
    for destination in order:
        state.changes[0] = 0
        if not serve(network, curves, layout, state, destination, 1e-9):
            return False
    return True


@compiled
def paying(network: Network, curves: Curves, state: State, destinations: int) -> Floats:
    """What each destination pays, with the sources' prices."""
    paid = np.zeros(destinations)
    for source in range(len(state.price)):
        for place in range(state.first_of[source], state.first_of[source] + state.count_of[source]):
            tunnel = network.choice_tunnel[state.in_use[place]]
            cost = (
                cost_at(curves, tunnel, state.load[tunnel])
                + state.price[source] * state.load[tunnel]
            )
            paid[network.tunnel_destination[tunnel]] += cost / state.carried[tunnel]
    return paid
