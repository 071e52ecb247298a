"""Ruin and recreate: make way for one transfer, then insert again whatever fits.

A move draws a transfer by its priority, and removes it with a few others that cross a tree that it
could use. It then inserts the drawn transfer, those removed, and some rejected ones nearby, at
prices with noise. The Metropolis test judges the change in

    profit - price_weight * (what the packing uses at the links' prices)

whose second term gives a slope towards packings that leave room where it is scarce.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below, new_rng_state
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.multicast.kernel.insertion import (
    InsertionBuffers,
    insert_cheaply,
    insert_early,
)
from bitfreight_plugins.multicast.kernel.network import Bulk
from bitfreight_plugins.multicast.kernel.packing import (
    Packing,
    copy_transfer,
    destination_span,
    occupy,
    profit_at,
    remove_transfer,
)
from bitfreight_plugins.multicast.solvers.search.guide import Guide
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


class MoveSettings(NamedTuple):
    """The part of `SearchParameters` that the compiled moves need."""

    price_weight: float
    most_removed: int
    least_ruin_weight: float
    price_noise: float
    insertion_chance: float
    most_congestion: float
    widest_chance: float


class MoveState(NamedTuple):
    """Working arrays, and the settings."""

    undo: Packing  # the moved transfers as they were
    moved: Ints  # the transfers that a move has changed
    key: Floats  # by transfer: the highest is removed, or inserted, next
    rng_state: Ints
    price: Floats  # with this move's noise
    settings: MoveSettings


def new_move_state(
    bulk: Bulk, undo: Packing, guide: Guide, parameters: SearchParameters, rng: np.random.Generator
) -> MoveState:
    """`undo` is a spare packing, laid out like the one that the moves will change."""
    has_few_lanes = bulk.lanes < parameters.few_lanes
    settings = MoveSettings(
        parameters.price_weight,
        parameters.most_removed,
        parameters.least_ruin_weight,
        parameters.price_noise,
        parameters.insertion_chance,
        parameters.most_congestion,
        parameters.widest_chance_on_few_lanes if has_few_lanes else parameters.widest_chance,
    )
    moved = np.zeros(len(bulk.size), np.int64)
    key = np.zeros(len(bulk.size))
    return MoveState(undo, moved, key, new_rng_state(rng), guide.price.copy(), settings)


@compiled_in_place
def make_moves(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    best: Packing,
    buffers: InsertionBuffers,
    state: MoveState,
    guide: Guide,
    temperature: float,
    moves: int,
) -> bool:
    """Make that many moves at one temperature.

    Args:
        graph: The graph.
        bulk: The transfers.
        packing: The present solution. It is changed in place.
        best: Receives the pieces of any packing with more profit. Its room is not kept up.
        buffers: From `new_insertion_buffers`.
        state: From `new_move_state`.
        guide: The prices and priorities. Some priority must be above 0.
        temperature: In units of profit.
        moves: How many moves to make.

    Returns:
        Whether `best` has changed.
    """
    record = before = _profit(bulk, best)
    for _ in range(moves):
        gain, moved = _ruin_and_recreate(graph, bulk, packing, buffers, state, guide)
        if -gain > metropolis_threshold(temperature, 1 - draw(state.rng_state)):
            for transfer in state.moved[:moved]:
                remove_transfer(graph, packing, transfer)
                copy_transfer(state.undo, packing, transfer)
                occupy(graph, packing, transfer, 1.0)
        elif _profit(bulk, packing) > record * (1 + 1e-12):
            record = _profit(bulk, packing)
            for transfer in range(len(bulk.size)):
                copy_transfer(packing, best, transfer)
    return record > before


@compiled_part
def _ruin_and_recreate(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    state: MoveState,
    guide: Guide,
) -> tuple[float, int]:
    """Returns the gain, and how many transfers were moved."""
    count = len(bulk.size)
    chosen = draw_below(state.rng_state, count)
    while draw(state.rng_state) >= guide.priority[chosen]:
        chosen = draw_below(state.rng_state, count)
    start, end = bulk.release[chosen], bulk.hard[chosen]
    _mark_conflicts(graph, bulk, packing, buffers, state, guide, chosen)
    gain = 0.0
    moved = 0
    for step in range(2 + draw_below(state.rng_state, state.settings.most_removed)):
        transfer = int(state.key.argmax()) if step else chosen
        if step and state.key[transfer] <= 0:
            break
        state.key[transfer] = 0.0
        state.moved[moved] = transfer
        moved += 1
        gain -= _penalised_profit(graph, bulk, packing, state, guide, transfer)
        for piece in range(
            packing.first[transfer], packing.first[transfer] + packing.pieces[transfer]
        ):
            start, end = min(start, packing.slot[piece]), max(end, packing.slot[piece] + 1)
        copy_transfer(packing, state.undo, transfer)
        remove_transfer(graph, packing, transfer)

    for slot in range(start, end):
        for arc in range(len(graph.pool)):
            noise = state.settings.price_noise * draw(state.rng_state)
            state.price[slot, arc] = guide.price[slot, arc] * (1 + noise)
    # The keys put the chosen transfer first, then those removed, and then rejected ones.
    for transfer in range(count):
        is_near = bulk.release[transfer] < end and bulk.hard[transfer] > start
        is_tried = (
            is_near
            and packing.last[transfer] < 0
            and draw(state.rng_state) < guide.priority[transfer] * state.settings.insertion_chance
        )
        state.key[transfer] = is_tried * guide.priority[transfer] * draw(state.rng_state)
    for transfer in state.moved[:moved]:
        state.key[transfer] = 1 + guide.priority[transfer] * draw(state.rng_state)
    state.key[chosen] = 3.0
    while True:
        transfer = int(state.key.argmax())
        if state.key[transfer] <= 0:
            return gain, moved
        is_new = state.key[transfer] < 1
        state.key[transfer] = 0.0
        if _insert(graph, bulk, packing, buffers, state, guide, transfer):
            gain += _penalised_profit(graph, bulk, packing, state, guide, transfer)
            if is_new:
                state.undo.pieces[transfer] = 0
                state.undo.last[transfer] = -1
                state.moved[moved] = transfer
                moved += 1
        elif transfer == chosen and state.undo.last[chosen] < 0:
            return -np.inf, moved


@compiled_part
def _mark_conflicts(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    state: MoveState,
    guide: Guide,
    chosen: int,
) -> None:
    """Give a random key to each transfer that is in the way of a tree that `chosen` would like."""
    start, end = bulk.release[chosen], bulk.hard[chosen]
    price = guide.price[start + draw_below(state.rng_state, end - start)]
    wanted = buffers.tree[start]
    for arc in range(len(graph.pool)):
        factor = state.settings.least_ruin_weight + draw(state.rng_state)
        buffers.weight[arc] = price[graph.pool[arc]] * factor
    source = bulk.source[chosen]
    targets = bulk.destinations[destination_span(bulk, chosen)]
    grow_tree(graph, buffers.weight, source, targets, wanted, buffers.scratch)
    for arc in range(len(graph.pool)):
        buffers.weight[arc] = 0.0
    for arc in wanted:
        if arc >= 0:
            buffers.weight[graph.pool[arc]] = 1.0
    for other in range(len(bulk.size)):
        overlap = 0.0
        for piece in range(packing.first[other], packing.first[other] + packing.pieces[other]):
            if start <= packing.slot[piece] < end:
                for arc in packing.tree[piece]:
                    if arc >= 0:
                        overlap += packing.rate[piece] * buffers.weight[graph.pool[arc]]
        state.key[other] = overlap and overlap * draw(state.rng_state) ** 2


@compiled_part
def _insert(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    buffers: InsertionBuffers,
    state: MoveState,
    guide: Guide,
    transfer: int,
) -> bool:
    latest = bulk.hard[transfer] - 1
    congestion = state.settings.most_congestion * draw(state.rng_state)
    # The widest trees are wasteful, but can fit where few lanes or a tight fit defeat the cheap.
    if draw(state.rng_state) < state.settings.widest_chance:
        fits = insert_early(graph, bulk, packing, buffers, transfer, state.price)
    else:
        fits = insert_cheaply(
            graph, bulk, packing, buffers, transfer, state.price, latest, congestion
        )
    if not fits:
        return False
    if _penalised_profit(graph, bulk, packing, state, guide, transfer) > 0:
        return True
    remove_transfer(graph, packing, transfer)
    return False


@compiled_part
def _penalised_profit(
    graph: Graph, bulk: Bulk, packing: Packing, state: MoveState, guide: Guide, transfer: int
) -> float:
    used = 0.0
    for piece in range(packing.first[transfer], packing.first[transfer] + packing.pieces[transfer]):
        price = guide.price[packing.slot[piece]]
        for arc in packing.tree[piece]:
            if arc >= 0:
                used += packing.rate[piece] * price[graph.pool[arc]]
    return profit_at(bulk, transfer, packing.last[transfer]) - state.settings.price_weight * used


@compiled_part
def _profit(bulk: Bulk, packing: Packing) -> float:
    total = 0.0
    for transfer in range(len(bulk.size)):
        total += profit_at(bulk, transfer, packing.last[transfer])
    return total
