"""A plan that compiled code can change one rate at a time, and change back."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.kernel.curves import Curves, cost_at
from bitfreight_plugins.provisioning.kernel.network import NOISE, Network
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

COST, PRICED_CAPACITY = 0, 1  # the entries of `State.totals`


class State(NamedTuple):
    rates: Floats  # (choices,)
    load: Floats  # (tunnels,)
    carried: Ints  # (tunnels,): how many of its choices have a rate
    room: Floats  # (sources,)
    waiting: Floats  # (requests,): what is not served
    cost_alone: Floats  # (requests,): the least that it would cost to serve that by itself
    price: Floats  # (sources,)
    totals: Floats  # (2,): the cost, and what the sources' prices add to it
    # The choices of source s that have a rate are in_use[first_of[s]:][:count_of[s]].
    first_of: Ints  # (sources + 1,)
    count_of: Ints  # (sources,)
    in_use: Ints  # (choices,)
    place_of: Ints  # (choices,): where in `in_use`
    # The undo log has each change since the move began, as the choice and its rate before.
    log_length: Ints  # (1,)
    log_choice: Ints
    log_rate: Floats
    rng_state: Ints  # (1,)


def empty_state(network: Network, price: Floats, rng_state: Ints) -> State:
    """A state in which every request waits.

    Args:
        price: What a Mb/s of each source's capacity is worth. Shape (sources,).
        rng_state: From `new_rng_state`. It is used in place.
    """
    choices = len(network.choice_source)
    tunnels = len(network.tunnel_max_load)
    sources = len(price)
    longest_log = 2 * choices + 2 * len(network.demand)
    return State(
        rates=np.zeros(choices),
        load=np.zeros(tunnels),
        carried=np.zeros(tunnels, np.int64),
        room=network.source_capacity.copy(),
        waiting=network.demand.copy(),
        cost_alone=np.zeros(len(network.demand)),
        price=price.copy(),
        totals=np.zeros(2),
        first_of=np.r_[0, np.cumsum(np.bincount(network.choice_source, minlength=sources))],
        count_of=np.zeros(sources, np.int64),
        in_use=np.zeros(choices, np.int64),
        place_of=np.zeros(choices, np.int64),
        log_length=np.zeros(1, np.int64),
        log_choice=np.zeros(longest_log, np.int64),
        log_rate=np.zeros(longest_log),
        rng_state=rng_state,
    )


@compiled_in_place
def load_rates(network: Network, curves: Curves, state: State, rates: Floats) -> None:
    """Put a whole solution, of shape (choices,), into an empty state."""
    for choice in range(len(rates)):
        if rates[choice] > 0:
            _set_rate(network, curves, state, choice, rates[choice])
    state.waiting.fill(0.0)


@compiled_part
def change_rate(network: Network, curves: Curves, state: State, choice: int, rate: float) -> None:
    """Give a choice a new rate, and log the old one."""
    entry = state.log_length[0]
    state.log_choice[entry] = choice
    state.log_rate[entry] = state.rates[choice]
    state.log_length[0] += 1
    _set_rate(network, curves, state, choice, rate)


@compiled_part
def undo(network: Network, curves: Curves, state: State) -> None:
    """Take back every change in the log."""
    for entry in range(state.log_length[0] - 1, -1, -1):
        _set_rate(network, curves, state, state.log_choice[entry], state.log_rate[entry])


@compiled_part
def _set_rate(network: Network, curves: Curves, state: State, choice: int, rate: float) -> None:
    tunnel = network.choice_tunnel[choice]
    source = network.choice_source[choice]
    request = network.choice_request[choice]
    more = rate - state.rates[choice]
    opens = int(rate > 0) - int(state.rates[choice] > 0)
    state.rates[choice] = rate
    state.carried[tunnel] += opens
    # The count says whether a tunnel is open, whatever rounding has left of its load.
    load = max(state.load[tunnel] + more, 1e-300) if state.carried[tunnel] else 0.0
    cost_before = cost_at(curves, tunnel, state.load[tunnel])
    state.totals[COST] += cost_at(curves, tunnel, load) - cost_before
    state.totals[PRICED_CAPACITY] += state.price[source] * more
    state.load[tunnel] = load
    state.room[source] -= more
    waiting = state.waiting[request] - more
    state.waiting[request] = waiting if waiting > NOISE * network.demand[request] else 0.0
    end = state.first_of[source] + state.count_of[source]
    if opens > 0:
        state.in_use[end] = choice
        state.place_of[choice] = end
    elif opens < 0:
        last = state.in_use[end - 1]
        state.in_use[state.place_of[choice]] = last
        state.place_of[last] = state.place_of[choice]
    state.count_of[source] += opens
