"""The scores by which a slot that is short chooses a burst or a raise.

Rates count as shares of the usual demand of all clients. A site's *worth* is the usual demand that
it could carry, and its *relief* is about what it could take off the present shortfall.
"""

import numpy as np

from bitfreight_envs.cloud_wan_v1.cover.state import KNOWN, PEAK, PRESSURE, RECENT, SLOT, State
from bitfreight_envs.cloud_wan_v1.cover.weights import Weights
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import count_above
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import UNREACHED, Flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled_part

_SMALL = 0.01  # keeps a logarithm finite
_SUPPLY_FLOOR = 0.2


@compiled_part
def score_slot(graph: Network, state: State, weights: Weights, total: float) -> None:
    """Work out all terms that do not depend on the cut. `total` is the slot's demand."""
    figures = state.figures
    free = state.ledger.shape[1] - 1
    remaining = state.slots - figures[SLOT]
    time_left = remaining / state.slots
    usual = state.usual.sum()
    state.supply[:] = _SUPPLY_FLOOR
    for site in range(len(state.level)):
        state.left[site] = min(free - count_above(state.ledger, site, state.level[site]), remaining)
    for edge in range(len(graph.edge_site)):
        state.supply[graph.edge_client[edge]] += state.left[graph.edge_site[edge]] / remaining
    room = 0.0
    all_worth = 0.0
    for site in range(len(state.level)):
        worth = _score_site(graph, state, weights, site, usual)
        room += worth * state.left[site] / remaining
        all_worth += worth
    figures[PRESSURE] = (
        weights.bias
        + weights.pace * np.log((room + _SMALL) / (all_worth * free / state.slots + _SMALL))
        + weights.room * np.log(room + _SMALL)
        + weights.progress * (1 - time_left)
        + weights.time_left * np.log(time_left)
        + weights.height * np.log(total / usual)
        + weights.peak * total / figures[PEAK]
        + weights.trend * np.log(total / figures[RECENT])
        + weights.levels * np.log(state.level.sum() / usual + 5 * _SMALL)
        + weights.novelty / np.sqrt(figures[KNOWN])
    )


@compiled_part
def _score_site(graph: Network, state: State, weights: Weights, site: int, usual: float) -> float:
    """Returns its worth."""
    free = max(state.ledger.shape[1] - 1, 1)
    remaining = state.slots - state.figures[SLOT]
    first = graph.first_at_site[site]
    last = graph.first_at_site[site + 1]
    reached = 0.0
    need = 0.0
    lack = 0.0
    for position in range(first, last):
        client = graph.edge_client[graph.edges_by_site[position]]
        reached += state.usual[client]
        need += 1 / state.supply[client]
        lack += state.lack[client] / state.supply[client]
    worth = min(reached, state.ceiling[site]) / usual
    log_worth = np.log(worth + _SMALL)
    width = np.log(max(last - first, 1))
    price = np.log(state.price[site] + _SMALL)
    level = state.level[site] / usual
    left = state.left[site] / free
    spent = count_above(state.ledger, site, state.level[site])
    is_refund_near = (
        spent > 0 and state.ledger[site, spent - 1] < state.level[site] + 5 * _SMALL * usual
    )
    state.burst_score[site] = (
        weights.burst_worth * log_worth
        + weights.burst_pace * np.log((left + 0.1) / (remaining / state.slots + 0.1))
        + weights.burst_left * left
        + weights.burst_spare * 3 * state.left[site] / remaining
        + weights.burst_level * np.sqrt(10 * level)
        + weights.burst_price * price
        + weights.burst_width * width
    )
    state.raise_score[site] = (
        weights.raise_price * price
        + weights.raise_worth * log_worth
        + weights.raise_width * width
        + weights.raise_need * np.log(need + _SMALL)
        + weights.raise_lack * np.log(lack + _SMALL)
        + weights.raise_level * np.sqrt(10 * level)
        + weights.raise_begun * (level > 0)
        + weights.raise_left * left
        + weights.raise_refund * is_refund_near
    )
    return float(worth)


@compiled_part
def best_move(
    graph: Network, flow: Flow, state: State, weights: Weights, short: float
) -> tuple[int, bool]:
    """The site, which is -1 if none can help, and whether it bursts."""
    usual = state.usual.sum()
    burst_site = raise_site = -1
    best_burst = best_raise = -np.inf
    cheapest = np.inf
    for site in range(len(state.level)):
        room = state.ceiling[site] - flow.limit[site]
        if flow.site_via[site] == UNREACHED or room <= 0:
            continue
        direct, movable, need, waste = _on_cut(graph, flow, state, site)
        relief = min(direct + movable, short, room)
        cheapest = min(cheapest, state.price[site])
        score = state.raise_score[site] + weights.raise_relief * relief / short
        if score > best_raise:
            best_raise = score
            raise_site = site
        if state.left[site] < 1:
            continue
        score = (
            state.burst_score[site]
            + weights.burst_relief * np.log(relief / usual + _SMALL / 10)
            + weights.burst_share * relief / short
            + weights.burst_ends * (relief >= short * (1 - _SMALL))
            + weights.burst_direct * min(direct, room) / short
            + weights.burst_need * np.log(need + _SMALL)
            + weights.burst_waste * waste
        )
        if score > best_burst:
            best_burst = score
            burst_site = site
    if burst_site < 0:
        return raise_site, False
    supply = 0.0
    for client in range(len(state.supply)):
        supply += flow.unmet[client] / short * state.supply[client]
    allowance = state.left.sum() / (state.slots - state.figures[SLOT])
    best_raise += (
        state.figures[PRESSURE]
        + weights.short * np.log(short / usual + _SMALL / 10)
        + weights.supply * np.log(supply)
        + weights.opened * np.log((state.bursts.sum() + 1) / (allowance + 1))
        + weights.cheapest * np.log(cheapest + _SMALL)
    )
    return (burst_site, True) if best_burst > best_raise else (raise_site, False)


@compiled_part
def _on_cut(
    graph: Network, flow: Flow, state: State, site: int
) -> tuple[float, float, float, float]:
    """Four sums over the site's clients.

    They are the unmet demand, what other sites of the cut carry, and the scarcity of free slots
    for the clients in the cut and for those outside it.
    """
    direct = movable = need = waste = 0.0
    for position in range(graph.first_at_site[site], graph.first_at_site[site + 1]):
        edge = graph.edges_by_site[position]
        client = graph.edge_client[edge]
        if flow.client_via[client] == UNREACHED:
            waste += 1 / state.supply[client]
        elif graph.is_up[0, edge]:
            direct += flow.unmet[client]
            movable += max(graph.demand[0, client] - flow.unmet[client] - flow.on_edge[edge], 0.0)
            need += 1 / state.supply[client]
    return direct, movable, need, waste
