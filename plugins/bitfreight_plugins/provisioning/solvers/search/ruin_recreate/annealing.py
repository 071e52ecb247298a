"""Simulated annealing over the moves of ruin and recreate."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below, new_rng_state
from bitfreight_plugins.provisioning.kernel.curves import Curves, cost_at
from bitfreight_plugins.provisioning.kernel.network import Network
from bitfreight_plugins.provisioning.solvers.search.incidence import Incidence, build_incidence
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.capacity_prices import Prices
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.recreate import recreate
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.ruin import RuinParameters, ruin
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.state import (
    COST,
    PRICED_CAPACITY,
    State,
    empty_state,
    load_rates,
    undo,
)
from bitfreight_plugins.provisioning.solvers.workspace import Workspace, warm_up_workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place, compiled_part
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP

_LEAST_GAIN = 1e-9  # as a share of the cost; less is rounding in the running total


class _MoveParameters(NamedTuple):
    """See `SearchParameters`."""

    price_weight: float
    shuffle_probability: float
    max_noise: float


def anneal(
    work: Workspace,
    incidence: Incidence,
    prices: Prices,
    parameters: SearchParameters,
    moves: int,
    budget: Budget,
) -> None:
    """Cool once, from the workspace's best plan, and offer the best plan that is seen.

    Args:
        prices: They steer which requests are freed, and where those go.
        moves: How many to try. They come in whole batches, and the first ignores the budget.
    """
    network, curves = work.network, work.curves
    assert work.rates is not None
    state = empty_state(network, prices.source_price, new_rng_state(budget.rng))
    load_rates(network, curves, state, work.rates)
    batch = int(np.clip(len(prices.least_paid), *parameters.batch_range))
    batches = 1 + moves // batch
    shares = np.geomspace(parameters.end_temperature, parameters.start_temperature, batches)[::-1]
    temperatures = shares * work.best / state.count_of.sum() * parameters.temperature_scale
    best, lowest = None, work.best * (1 - _LEAST_GAIN)
    for temperature in temperatures:
        weights = _seed_weights(work, incidence, state, prices, parameters)
        ends = np.cumsum(weights)
        seeds = incidence.requests[np.searchsorted(ends, budget.rng.random(batch) * ends[-1])]
        _run_batch(work, incidence, state, parameters, seeds, temperature)
        if state.totals[COST] < lowest:
            best, lowest = state.rates.copy(), state.totals[COST] * (1 - _LEAST_GAIN)
        if budget.should_stop or lowest * (1 - CLOSED_GAP) <= work.bound:
            break
    if best is not None:
        work.offer(best)


def warm_up() -> None:
    work = warm_up_workspace()
    incidence = build_incidence(work.instance, work.network)
    state = empty_state(work.network, np.zeros(1), np.zeros(1, np.int64))
    load_rates(work.network, work.curves, state, np.ones(1))
    _run_batch(work, incidence, state, SearchParameters(), np.zeros(0, np.int64), 1.0)
    _paid_by_destination(work.network, work.curves, state, 1)


def _seed_weights(
    work: Workspace,
    incidence: Incidence,
    state: State,
    prices: Prices,
    parameters: SearchParameters,
) -> Floats:
    """How often each of `incidence.requests` should start a chain.

    That goes by its destination's regret: what it pays beyond its Lagrangian subproblem's optimum.
    """
    paid = _paid_by_destination(work.network, work.curves, state, len(prices.least_paid))
    regret = np.maximum(paid - prices.least_paid, 0)
    floor = parameters.regret_floor * regret.mean() or 1.0
    return (regret + floor)[incidence.destination_of[incidence.requests]]


def _run_batch(
    work: Workspace,
    incidence: Incidence,
    state: State,
    parameters: SearchParameters,
    seeds: Ints,
    temperature: float,
) -> None:
    _try_moves(
        work.network,
        work.curves,
        incidence,
        state,
        parameters.as_tuple(_MoveParameters),
        parameters.as_tuple(RuinParameters),
        seeds,
        np.zeros(parameters.longest_chain, np.int64),
        temperature,
    )


@compiled_in_place
def _try_moves(
    network: Network,
    curves: Curves,
    incidence: Incidence,
    state: State,
    parameters: _MoveParameters,
    ruin_parameters: RuinParameters,
    seeds: Ints,
    chain: Ints,
    temperature: float,
) -> None:
    """One move from each of the requests `seeds`. `chain` is room for `ruin` to write in."""
    for seed in seeds:
        state.log_length[0] = 0
        threshold = metropolis_threshold(temperature, 1 - draw(state.rng_state))
        allowed = _score(state, parameters.price_weight) + threshold
        length = ruin(network, curves, incidence, state, ruin_parameters, seed, chain)
        if draw(state.rng_state) < parameters.shuffle_probability:
            for place in range(1, length):
                other = draw_below(state.rng_state, place + 1)
                chain[place], chain[other] = chain[other], chain[place]
        noise = parameters.max_noise * draw(state.rng_state)
        is_served = True
        for request in chain[:length]:
            destination = incidence.destination_of[request]
            is_served = recreate(network, curves, incidence, state, destination, noise)
            if not is_served:
                break
        if not is_served or _score(state, parameters.price_weight) > allowed:
            undo(network, curves, state)


@compiled_part
def _score(state: State, price_weight: float) -> float:
    return state.totals[COST] + price_weight * state.totals[PRICED_CAPACITY]


@compiled
def _paid_by_destination(
    network: Network, curves: Curves, state: State, destinations: int
) -> Floats:
    """What each destination pays, with the sources' prices."""
    paid = np.zeros(destinations)
    for source in range(len(state.price)):
        for place in range(state.first_of[source], state.first_of[source] + state.count_of[source]):
            tunnel = network.choice_tunnel[state.in_use[place]]
            load = state.load[tunnel]
            cost = cost_at(curves, tunnel, load) + state.price[source] * load
            paid[network.tunnel_destination[tunnel]] += cost / state.carried[tunnel]
    return paid
