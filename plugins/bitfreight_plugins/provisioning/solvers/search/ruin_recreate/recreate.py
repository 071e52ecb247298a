"""The recreate step: greedy insertion of one destination's waiting requests, with noise."""

import numpy as np

from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.provisioning.kernel.curves import Curves, added_cost
from bitfreight_plugins.provisioning.kernel.network import NOISE, Network
from bitfreight_plugins.provisioning.solvers.search.incidence import Incidence
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.state import State, change_rate
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


@compiled_in_place
def recreate(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    state: State,
    destination: int,
    noise: float,
) -> bool:
    """Serve all that waits at a destination, and say whether that was possible.

    Requests share a tunnel wherever that saves most. Where it saves nothing, the largest goes
    next: whole, or first on a tunnel that it fills.

    Args:
        noise: Each cost that is compared is raised by a random share, up to this.
    """
    first, end = incidence.first_request[destination], incidence.first_request[destination + 1]
    requests = incidence.requests[first:end]
    first, end = incidence.first_shared[destination], incidence.first_shared[destination + 1]
    shared = incidence.shared[first:end]
    while True:
        count = 0
        largest, whole_choice = -1, -1
        for request in requests:
            if state.waiting[request] > 0:
                state.cost_alone[request], choice = _cheapest_whole(
                    network, curves, state, request, state.waiting[request], -1, noise
                )
                if not count or state.waiting[request] > state.waiting[largest]:
                    largest, whole_choice = request, choice
                count += 1
        if not count:
            return True

        best, most_saved = -1, 0.0
        if count > 1:
            for tunnel in shared:
                saved = _bundle(network, curves, incidence, state, tunnel, noise, False)
                if saved > most_saved:
                    best, most_saved = tunnel, saved
        if best >= 0:
            _bundle(network, curves, incidence, state, best, noise, True)
            continue

        choice = _cheapest_part(network, curves, state, largest, noise)
        if choice >= 0:
            amount = _room(network, state, network.choice_tunnel[choice])
        elif whole_choice >= 0:
            choice = whole_choice
            amount = state.waiting[largest]
        else:
            return False
        change_rate(network, curves, state, choice, state.rates[choice] + amount)


@compiled_part
def _cheapest_whole(
    network: Network,
    curves: Curves,
    state: State,
    request: int,
    amount: float,
    excluded: int,
    noise: float,
) -> tuple[float, int]:
    """The cost and the choice that takes all of `amount` most cheaply, or infinity and -1."""
    best, lowest = -1, np.inf
    for choice in range(network.first_choice[request], network.first_choice[request + 1]):
        tunnel = network.choice_tunnel[choice]
        if choice != excluded and _room(network, state, tunnel) >= amount * (1 - NOISE):
            cost = _priced_cost(network, curves, state, tunnel, amount)
            if cost < lowest:
                cost *= 1 + noise * draw(state.rng_state)
                if cost < lowest:
                    best, lowest = choice, cost
    return lowest, best


@compiled_part
def _cheapest_part(
    network: Network, curves: Curves, state: State, request: int, noise: float
) -> int:
    """The choice to fill up, if that and the best for the rest beat serving it whole, or else -1.

    Where no two choices suffice, it is the one with the lowest average price.
    """
    wanted = state.waiting[request]
    best, lowest = -1, state.cost_alone[request]
    fallback, lowest_average = -1, np.inf
    for choice in range(network.first_choice[request], network.first_choice[request + 1]):
        tunnel = network.choice_tunnel[choice]
        room = _room(network, state, tunnel)
        if NOISE * network.demand[request] < room < wanted * (1 - NOISE):
            cost = _priced_cost(network, curves, state, tunnel, room)
            cost *= 1 + noise * draw(state.rng_state)
            if cost / room < lowest_average:
                fallback, lowest_average = choice, cost / room
            if cost / room * wanted < lowest:
                rest = wanted - room
                cost += _cheapest_whole(network, curves, state, request, rest, choice, noise)[0]
                if cost < lowest:
                    best, lowest = choice, cost
    return fallback if lowest == np.inf else best


@compiled_part
def _bundle(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    state: State,
    tunnel: int,
    noise: float,
    commit: bool,
) -> float:
    """What it saves to put on one tunnel the waiting requests that fit and gain by it.

    With `commit`, they are put there, and the result means nothing.
    """
    room = _room(network, state, tunnel)
    # What each Mb/s costs once the tunnel is open.
    slope = curves.slopes[curves.end_piece[tunnel] - 1] + state.price[network.tunnel_source[tunnel]]
    amount = 0.0
    cost_apart = 0.0
    count = 0
    for choice in incidence.uses[incidence.first_use[tunnel] : incidence.first_use[tunnel + 1]]:
        request = network.choice_request[choice]
        wanted = state.waiting[request]
        if 0 < wanted * (1 - NOISE) <= room - amount and slope * wanted < state.cost_alone[request]:
            amount += wanted
            cost_apart += state.cost_alone[request]
            count += 1
            if commit:
                change_rate(network, curves, state, choice, state.rates[choice] + wanted)
    if count < 2:
        return 0.0
    cost_together = _priced_cost(network, curves, state, tunnel, amount)
    return cost_apart - cost_together * (1 + noise * draw(state.rng_state))


@compiled_part
def _room(network: Network, state: State, tunnel: int) -> float:
    return min(
        state.room[network.tunnel_source[tunnel]],
        network.tunnel_capacity[tunnel] - state.load[tunnel],
    )


@compiled_part
def _priced_cost(
    network: Network, curves: Curves, state: State, tunnel: int, amount: float
) -> float:
    """What `amount` more on a tunnel costs, with the price of its source's capacity."""
    price = state.price[network.tunnel_source[tunnel]]
    return added_cost(curves, tunnel, state.load[tunnel], amount) + price * amount
