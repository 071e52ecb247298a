"""The ruin step: an ejection chain, in which each request makes room for the one before it."""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.provisioning.kernel.curves import Curves, cost_at
from bitfreight_plugins.provisioning.kernel.network import Network
from bitfreight_plugins.provisioning.solvers.search.incidence import Incidence
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.state import State, change_rate
from bitfreight_plugins.runtime.compiled import compiled_part


class RuinParameters(NamedTuple):
    """See `SearchParameters`."""

    new_source_probability: float
    small_destination: int
    clear_tunnel_probability: float


@compiled_part
def ruin(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    state: State,
    parameters: RuinParameters,
    seed: int,
    chain: Ints,
) -> int:
    """Free a chain of requests, each of which uses a source that an earlier one would like.

    Args:
        seed: The request that starts the chain.
        chain: Receives the requests. Shape (longest_chain,).

    Returns:
        The length of the chain.
    """
    chain[0] = seed
    length = 1
    _free(network, curves, incidence, state, parameters, seed)
    source = -1
    for _ in range(1 + draw_below(state.rng_state, len(chain) - 1)):
        if source < 0 or draw(state.rng_state) < parameters.new_source_probability:
            source = _preferred_source(network, curves, state, chain[length - 1])
        if state.count_of[source]:
            place = state.first_of[source] + draw_below(state.rng_state, state.count_of[source])
            chain[length] = network.choice_request[state.in_use[place]]
            _free(network, curves, incidence, state, parameters, chain[length])
            length += 1
    return length


@compiled_part
def _preferred_source(network: Network, curves: Curves, state: State, request: int) -> int:
    """A source that would serve the request cheaply if it had room. Noise may double a price."""
    best, lowest = -1, np.inf
    for choice in range(network.first_choice[request], network.first_choice[request + 1]):
        tunnel = network.choice_tunnel[choice]
        source = network.choice_source[choice]
        most = network.tunnel_max_load[tunnel]
        average = cost_at(curves, tunnel, most) / most + state.price[source] if most > 0 else np.inf
        average *= 1 + draw(state.rng_state)
        if average < lowest or best < 0:
            best, lowest = source, average
    return best


@compiled_part
def _free(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    state: State,
    parameters: RuinParameters,
    request: int,
) -> None:
    """With it go all of a small destination's requests, or at times those in its tunnels."""
    destination = incidence.destination_of[request]
    first, end = incidence.first_request[destination], incidence.first_request[destination + 1]
    is_small = end - first <= parameters.small_destination
    for place in range(first, end if is_small else first + 1):
        freed = incidence.requests[place] if is_small else request
        for choice in range(network.first_choice[freed], network.first_choice[freed + 1]):
            if state.rates[choice] > 0:
                change_rate(network, curves, state, choice, 0.0)
                if not is_small and draw(state.rng_state) < parameters.clear_tunnel_probability:
                    _clear_tunnel(network, curves, incidence, state, network.choice_tunnel[choice])


@compiled_part
def _clear_tunnel(
    network: Network, curves: Curves, incidence: Incidence, state: State, tunnel: int
) -> None:
    for choice in incidence.uses[incidence.first_use[tunnel] : incidence.first_use[tunnel + 1]]:
        if state.rates[choice] > 0:
            change_rate(network, curves, state, choice, 0.0)
