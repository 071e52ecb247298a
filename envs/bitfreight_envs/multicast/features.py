"""The observation of one arrival."""

import math

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools
from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_envs.multicast import blocking
from bitfreight_envs.multicast.shadow_prices import SHARE_OF_RISE, TOLL_FOR_ROOM, price_slot
from bitfreight_envs.multicast.state import (
    ADMITTED,
    AFTER,
    BEFORE,
    EARLY,
    IN_SLOT,
    PROFITS,
    REJECT,
    SIZES,
    State,
)
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.multicast.kernel.network import Bulk
from bitfreight_plugins.multicast.kernel.packing import profit_at
from bitfreight_plugins.runtime.compiled import compiled_part

Features = NDArray[np.float32]

_OWN = (
    "admits",
    "is_early",
    "profit",
    "toll",
    "gain",
    "regret",
    "room_now",
    "room_soon",
    "room_later",
    "room_wanted",
    "scarcity",
    "squeeze",
)
ADMITS, IS_EARLY, PROFIT, TOLL, GAIN, REGRET, NOW, SOON, LATER, WANTED, SCARCITY, SQUEEZE = range(
    len(_OWN)
)
ACTION_FEATURES = (*_OWN, *blocking.MEASURES)
CONTEXT_FEATURES = (
    "time",
    "arrivals",
    "arrivals_now",
    "admitted",
    "size",
    "links",
    "load_now",
    "load_soon",
    "load_later",
)
_SOON = 0.22  # of the horizon


@compiled_part
def write_action_features(
    graph: Graph, bulk: Bulk, state: State, stage: int, action: int, row: Features
) -> None:
    """The row of an action that fits, but for its regret."""
    transfer = state.order[stage]
    slots = len(state.demand)
    now = bulk.release[transfer]
    first = state.first[transfer]
    room = state.room[action]
    before = state.prices[BEFORE]
    after = state.prices[AFTER]
    whole = 1 / (state.unit * slots)
    toll = rise = wanted = volume = early = soon = 0.0
    priced = -1
    for piece in range(first, first + state.pieces[action, transfer]):
        slot = state.slot[action, piece]
        share = state.rate[action, piece] * whole
        if slot != priced:
            price_slot(graph, state, room[slot], state.demand[slot], after[slot])
            priced = slot
        taken = 0.0
        for arc in state.tree[action, piece]:
            if arc >= 0:
                old = before[slot, graph.pool[arc]]
                new = after[slot, graph.pool[arc]]
                toll += share * old
                rise += share * (new - old)
                taken += share
        volume += taken
        wanted += taken * state.demand[slot]
        period = _period(now, slot, slots)
        early += taken * (period == 0)
        soon += taken * (period == 1)
    usual = state.totals[PROFITS] / (stage + 1)
    profit = profit_at(bulk, transfer, state.last[action, transfer])
    row[ADMITS] = 1.0
    row[IS_EARLY] = action == EARLY
    row[PROFIT] = _bounded(profit / usual) if usual > 0 else 0.0
    row[TOLL] = _bounded(TOLL_FOR_ROOM * (toll + SHARE_OF_RISE * rise))
    row[GAIN] = row[PROFIT] - row[TOLL]
    row[NOW] = _bounded(early)
    row[SOON] = _bounded(soon)
    row[LATER] = _bounded(volume - early - soon)
    row[WANTED] = _bounded(5 * wanted)
    row[SCARCITY] = _bounded(toll / wanted / 2) if wanted > 0 else 0.0
    row[SQUEEZE] = _bounded(5 * rise)
    size = state.totals[SIZES] / (stage + 1)
    blocking_features = row[SQUEEZE + 1 :]
    blocking.measure_blocking(graph, state, transfer, action, now, size, blocking_features)
    for place in range(len(blocking_features)):
        blocking_features[place] = _bounded(blocking_features[place])


@compiled_part
def write_regrets(rows: Features, mask: Bools) -> None:
    best = 0.0
    for action in range(len(mask)):
        best = max(best, rows[action, GAIN])
    for action in range(len(mask)):
        rows[action, REGRET] = min(best - rows[action, GAIN], 1.0) * mask[action]


@compiled_part
def write_context(graph: Graph, bulk: Bulk, state: State, stage: int, context: Features) -> None:
    transfer = state.order[stage]
    totals = state.totals
    slots = len(state.demand)
    now = bulk.release[transfer]
    links = state.room[REJECT].shape[1]
    context[0] = now / slots
    context[1] = _bounded(stage / 30)
    context[2] = _bounded((totals[IN_SLOT] - 1) / 10)
    context[3] = (totals[ADMITTED] + 1) / (stage + 1)
    context[4] = _bounded(bulk.size[transfer] * (stage + 1) / totals[SIZES])
    context[5] = _bounded(math.log1p(links) / 4)
    for period in range(3):
        taken = 0.0
        count = 0
        for slot in range(now, slots):
            if _period(now, slot, slots) == period:
                taken += state.taken[slot]
                count += 1
        context[6 + period] = _bounded(taken / (max(1, count * links) * state.unit))


@compiled_part
def _period(now: int, slot: int, slots: int) -> int:
    """Now, soon or later."""
    return int(slot > now) + int(slot - now > max(1.0, _SOON * slots))


@compiled_part
def _bounded(value: float) -> float:
    """As it is up to half the limit, and then levelling off, so that the order is kept."""
    half = LARGEST_FEATURE / 2
    return value if value <= half else LARGEST_FEATURE - half * half / value
