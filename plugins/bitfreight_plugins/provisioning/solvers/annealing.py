"""Plans built destination by destination, and spells of annealing by ruin and recreate."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.provisioning.solvers import remaking
from bitfreight_plugins.provisioning.solvers.layout import Layout
from bitfreight_plugins.provisioning.solvers.pricing import respond
from bitfreight_plugins.provisioning.solvers.serving import COST, State, adopt, empty_state
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP

_HOT, _COLD = 0.06, 0.008  # as shares of what a request costs on average
_FEWEST_MOVES, _MOST_MOVES = 250, 10_000  # between two looks at the plan


def construct(work: Workspace, layout: Layout) -> None:
    """Serve the destinations with the fewest tunnels first. It may get stuck, and offer nothing."""
    price = np.zeros(len(work.network.source_capacity))
    state = empty_state(work.network, price, new_rng_state(work.run.rng))
    order = np.argsort(np.diff(layout.first_tunnel), kind="stable")
    if remaking.serve_all(work.network, work.curves, layout, state, order):
        work.offer(state.rates)


def cool(
    work: Workspace, layout: Layout, price: Floats, paid: Floats, moves: int, budget: Budget
) -> None:
    """From the best plan. `paid` is the least that each destination could pay at these prices."""
    network, curves, rng = work.network, work.curves, budget.rng
    assert work.rates is not None
    state = empty_state(network, price, new_rng_state(rng))
    chain = np.zeros(remaking.LONGEST_CHAIN, np.int64)
    adopt(network, curves, state, work.rates)
    batch = int(np.clip(len(paid), _FEWEST_MOVES, _MOST_MOVES))
    best, lowest = None, work.best * (1 - 1e-9)
    heats = np.geomspace(_COLD, _HOT, 1 + moves // batch)[::-1] * work.best / state.count_of.sum()
    for heat in heats:
        seeds = _seeds(work, layout, state, paid, batch, rng)
        remaking.anneal(network, curves, layout, state, seeds, chain, heat)
        if state.totals[COST] < lowest:
            best, lowest = state.rates.copy(), state.totals[COST] * (1 - 1e-9)
        if budget.should_stop or lowest * (1 - CLOSED_GAP) <= work.bound:
            break
    if best is not None:
        work.offer(best)


def warm_up(work: Workspace, layout: Layout) -> None:
    network, curves, zero, first = work.network, work.curves, np.zeros(1), np.zeros(1, np.int64)
    state = empty_state(network, zero, first.copy())
    remaking.serve_all(network, curves, layout, state, first)
    adopt(network, curves, state, zero)
    remaking.anneal(network, curves, layout, state, first[:0], first, 1.0)
    remaking.paying(network, curves, state, 1)
    respond(network, curves, layout, np.ones(1, bool), zero, zero)


def _seeds(
    work: Workspace,
    layout: Layout,
    state: State,
    paid: Floats,
    count: int,
    rng: np.random.Generator,
) -> Ints:
    """Mostly requests whose destination pays more than it would have to."""
    regret = np.maximum(remaking.paying(work.network, work.curves, state, len(paid)) - paid, 0)
    weight = np.cumsum(
        (regret + (0.3 * regret.mean() or 1.0))[layout.destination_of[layout.requests]]
    )
    return layout.requests[np.searchsorted(weight, rng.random(count) * weight[-1])]
