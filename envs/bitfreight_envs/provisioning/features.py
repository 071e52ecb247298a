"""The features, kept up to date one destination at a time. `ProvisioningEnv` explains each."""

from typing import Any

import numpy as np

from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_envs.provisioning.state import State, View, cost_with
from bitfreight_plugins.provisioning.kernel.network import NOISE
from bitfreight_plugins.runtime.compiled import compiled_part

ACTION_FEATURES: tuple[str, ...] = (
    "fits",
    "price",
    "is_open",
    "holds",
    "saving",
    "regret",
    "urgency",
    "rate",
    "room",
    "contention",
)
FITS, PRICE, IS_OPEN, HOLDS, SAVING, REGRET, URGENCY, RATE, ROOM, CONTENTION = range(10)
CONTEXT_FEATURES = ("waiting", "contention")

_MOST_URGENT = 2.0
_AMPLE_REQUESTS = 4.0  # room for this many typical requests shows as a half


@compiled_part
def show_destination(state: State, view: View, destination: int) -> None:
    """The mask and rows of its requests. It also notices one that can no longer be served."""
    totals = state.totals[0]
    first = state.destinations[destination].first_request
    for source in range(totals.sources):
        offer = state.offers[source]
        offer.space = min(state.sources[source].room, state.tunnels[destination, source].room)
        offer.held = offer.gain = offer.gaining = 0.0
    waiting = 0.0
    request = first
    while request >= 0:
        if state.requests[request].waiting > 0:
            waiting += state.requests[request].waiting
            _show_alone(state, view, request)
        request = state.requests[request].next_sibling
    state.destinations[destination].waiting = waiting
    if waiting == 0:
        return
    for source in range(totals.sources):
        if state.offers[source].held > 0:
            _weigh_sharing(state, view, destination, source)
    request = first
    while request >= 0:
        if state.requests[request].waiting > 0:
            _show_together(state, view, request, waiting)
        request = state.requests[request].next_sibling


@compiled_part
def show_sources(state: State, view: View) -> None:
    """The columns that describe a source, and the context."""
    totals = state.totals[0]
    contention = 0.0
    ample = _AMPLE_REQUESTS * totals.typical_rate
    for index in range(totals.sources):
        source = state.sources[index]
        room = 1 - ample / (source.room + ample)
        claimed = source.claim / (source.claim + source.room) if source.claim > 0 else 0.0
        contention += claimed
        for row in range(index, totals.requests * view.width, view.width):
            is_allowed = np.float32(view.mask[row])
            view.rows[row, ROOM] = np.float32(room) * is_allowed
            view.rows[row, CONTENTION] = np.float32(claimed) * is_allowed
    view.context[0] = totals.waiting / totals.demand
    view.context[1] = contention / max(totals.sources, 1)


@compiled_part
def hide(view: View, first_row: int, end_row: int) -> None:
    for row in range(first_row, end_row):
        view.mask[row] = False
        for column in range(view.rows.shape[1]):
            view.rows[row, column] = 0


@compiled_part
def _show_alone(state: State, view: View, index: int) -> None:
    totals = state.totals[0]
    request = state.requests[index]
    noise = NOISE * request.demand
    reachable = 0.0
    request.alone = np.inf
    for source in range(totals.sources):
        if not state.usable[index, source]:
            continue
        row = index * view.width + source
        offer = state.offers[source]
        if offer.space <= noise:
            hide(view, row, row + 1)
            continue
        tunnel = state.tunnels[request.destination, source]
        amount = min(offer.space, request.waiting)
        added = cost_with(state.pieces, tunnel, amount) - tunnel.cost
        request.alone = min(request.alone, _whole_cost(request, tunnel, amount, added))
        offer.held += request.waiting
        reachable += amount
        view.mask[row] = True
        view.rows[row, FITS] = amount / request.waiting
        view.rows[row, PRICE] = _squashed(added * request.waiting / (amount * totals.typical_cost))
        view.rows[row, IS_OPEN] = tunnel.load > 0
        view.rows[row, RATE] = min(request.waiting / totals.typical_rate, LARGEST_FEATURE)
    if reachable < request.waiting - noise:
        totals.is_stuck = 1


@compiled_part
def _weigh_sharing(state: State, view: View, destination: int, source: int) -> None:
    """What the destination's waiting requests would gain by this tunnel, were it set up."""
    offer = state.offers[source]
    tunnel = state.tunnels[destination, source]
    amount = min(offer.space, offer.held)
    paid = tunnel.cost if tunnel.load > 0 else tunnel.setup_cost
    offer.slope = (cost_with(state.pieces, tunnel, amount) - paid) / amount
    index = state.destinations[destination].first_request
    while index >= 0:
        request = state.requests[index]
        if view.mask[index * view.width + source]:
            gain = request.alone - offer.slope * request.waiting
            if gain > NOISE * request.alone:
                offer.gain += gain
                offer.gaining += request.waiting
        index = request.next_sibling


@compiled_part
def _show_together(state: State, view: View, index: int, all_waiting: float) -> None:
    totals = state.totals[0]
    request = state.requests[index]
    best = second = np.inf
    per_cost = 1 / totals.typical_cost
    for source in range(totals.sources):
        row = index * view.width + source
        offer = state.offers[source]
        if not view.mask[row]:
            continue
        tunnel = state.tunnels[request.destination, source]
        amount = min(offer.space, request.waiting)
        saving = offer.gain
        others = offer.gaining
        gain = request.alone - offer.slope * request.waiting
        if gain > NOISE * request.alone:
            saving -= gain
            others -= request.waiting
        if others > offer.space - amount + NOISE * all_waiting:
            # A request that fits only in part still needs its other tunnel, so half is claimed.
            saving *= 0.5 * (offer.space - amount) / others
        added = cost_with(state.pieces, tunnel, amount) - tunnel.cost
        offer.outlook = _whole_cost(request, tunnel, amount, added) - saving
        best, second = min(best, offer.outlook), min(second, max(best, offer.outlook))
        view.rows[row, HOLDS] = min(offer.held, offer.space) / all_waiting
        view.rows[row, SAVING] = _squashed(saving * per_cost)
    urgency = min((second - best) * per_cost, _MOST_URGENT)
    for source in range(totals.sources):
        row = index * view.width + source
        if view.mask[row]:
            view.rows[row, REGRET] = _squashed((state.offers[source].outlook - best) * per_cost)
            view.rows[row, URGENCY] = urgency


@compiled_part
def _whole_cost(request: Any, tunnel: Any, amount: float, added: float) -> float:
    """What does not fit is taken to need one more tunnel like this one."""
    if amount >= request.waiting - NOISE * request.demand:
        return added
    setup = 0.0 if tunnel.load > 0 else tunnel.setup_cost
    cost: float = setup + tunnel.setup_cost + (added - setup) * request.waiting / amount
    return cost


@compiled_part
def _squashed(cost: float) -> float:
    """Nearly unchanged while small, and in the same order however large."""
    return LARGEST_FEATURE - LARGEST_FEATURE**2 / (max(cost, 0.0) + LARGEST_FEATURE)
