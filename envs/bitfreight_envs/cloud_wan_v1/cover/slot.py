"""One slot as a weighted set cover: add bursts and raises until it fits, then drop the needless."""

import numpy as np

from bitfreight import Floats
from bitfreight_envs.cloud_wan_v1.cover.scores import best_move, score_slot
from bitfreight_envs.cloud_wan_v1.cover.state import KNOWN, PEAK, RECENT, SLOT, State
from bitfreight_envs.cloud_wan_v1.cover.weights import Weights
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import count_above
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import UNREACHED, Flow, augment, clear
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

_FADING = 0.15
_LEAST_RAISE = 0.1  # of the shortfall, so that a surge takes few moves


@compiled_in_place
def serve(graph: Network, flow: Flow, state: State, weights: Weights) -> None:
    """Route the one slot of `graph` into `flow`, and raise the state's levels as that needs."""
    total = graph.demand[0].sum()
    clear(graph, 0, flow)
    if total <= 0:
        return
    _learn(state, graph.demand[0], total)
    for site in range(len(state.level)):
        state.level[site] = max(state.level[site], state.ledger[site, -1])
        state.ceiling[site] = (
            np.floor(graph.most[0, site]) if state.is_whole else graph.most[0, site]
        )
        state.bursts[site] = False
        flow.limit[site] = _held(state, site)
    short = augment(graph, 0, flow)
    for client in range(len(state.lack)):
        is_short = flow.client_via[client] != UNREACHED
        state.lack[client] += _FADING * (is_short - state.lack[client])
    if short > 0:
        score_slot(graph, state, weights, total)
        if _cover(graph, flow, state, weights, short):
            _trim(graph, flow, state)


@compiled_part
def _learn(state: State, demand: Floats, total: float) -> None:
    figures = state.figures
    figures[KNOWN] += 1
    figures[PEAK] = max(figures[PEAK], total)
    figures[RECENT] += max(_FADING, 1 / figures[KNOWN]) * (total - figures[RECENT])
    for client in range(len(demand)):
        state.usual[client] += (demand[client] - state.usual[client]) / figures[KNOWN]


@compiled_part
def _held(state: State, site: int) -> float:
    """What the site carries at no further cost."""
    if state.price[site] == 0 or state.slots - state.figures[SLOT] <= _unspent(state, site):
        return float(state.ceiling[site])
    level = np.floor(state.level[site]) if state.is_whole else state.level[site]
    return float(min(level, state.ceiling[site]))


@compiled_part
def _unspent(state: State, site: int) -> int:
    return state.ledger.shape[1] - 1 - count_above(state.ledger, site, state.level[site])


@compiled_part
def _cover(graph: Network, flow: Flow, state: State, weights: Weights, short: float) -> bool:
    """Whether all demand could be served."""
    step = np.exp(weights.step) * state.usual.sum()
    while short > 0:
        site, is_burst = best_move(graph, flow, state, weights, short)
        if site < 0:
            return False
        rise = np.inf if is_burst else max(step, _LEAST_RAISE * short)
        limit = flow.limit[site] + (np.ceil(rise) if state.is_whole else rise)
        flow.limit[site] = min(limit, state.ceiling[site])
        state.bursts[site] = is_burst
        short = augment(graph, 0, flow)
    return True


@compiled_part
def _trim(graph: Network, flow: Flow, state: State) -> None:
    """Bursts carry all that they can before a level rises. Then needless bursts are dropped."""
    for site in range(len(state.level)):
        is_raised = not state.bursts[site] and flow.limit[site] > _held(state, site)
        if is_raised and _is_needed(graph, flow, state, site):
            state.level[site] = max(state.level[site], flow.load[site])
            flow.limit[site] = _held(state, site)
    for site in range(len(state.level)):
        if state.bursts[site]:
            state.bursts[site] = _is_needed(graph, flow, state, site)


@compiled_part
def _is_needed(graph: Network, flow: Flow, state: State, site: int) -> bool:
    """Move all that can be moved of what the site carries above its level."""
    for position in range(graph.first_at_site[site], graph.first_at_site[site + 1]):
        edge = graph.edges_by_site[position]
        flow.unmet[graph.edge_client[edge]] += flow.on_edge[edge]
        flow.on_edge[edge] = 0.0
    flow.load[site] = 0.0
    limit = flow.limit[site]
    flow.limit[site] = _held(state, site)
    if augment(graph, 0, flow) == 0:
        return False
    flow.limit[site] = limit
    augment(graph, 0, flow)
    return True
