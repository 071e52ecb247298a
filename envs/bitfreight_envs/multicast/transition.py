"""One step, compiled: apply the action to an arrival, and try each way to admit the next."""

from bitfreight import Bools, Floats
from bitfreight_envs.multicast.blocking import accumulate_room
from bitfreight_envs.multicast.features import (
    Features,
    write_action_features,
    write_context,
    write_regrets,
)
from bitfreight_envs.multicast.shadow_prices import CONGESTION, expect_demand, price_slot
from bitfreight_envs.multicast.state import (
    ADMITTED,
    BEFORE,
    EARLY,
    IN_SLOT,
    PROFITS,
    REJECT,
    SIZES,
    UNIFORM,
    State,
    packing_of,
)
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.multicast.kernel.insertion import (
    InsertionBuffers,
    insert_cheaply,
    insert_early,
)
from bitfreight_plugins.multicast.kernel.network import Bulk
from bitfreight_plugins.multicast.kernel.packing import profit_at
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


@compiled_in_place
def advance(
    graph: Graph,
    bulk: Bulk,
    state: State,
    buffers: InsertionBuffers,
    stage: int,
    action: int,
    rows: Features,
    context: Features,
    mask: Bools,
) -> float:
    """Take the action on the arrival before `stage`, if any, and observe the arrival `stage`.

    Args:
        graph: The graph.
        bulk: The transfers.
        state: It is changed in place.
        buffers: From `new_insertion_buffers`.
        stage: How many arrivals are decided once the action is taken.
        action: An index into `ACTIONS`.
        rows: Receives the actions' features, of shape `[actions, features]`.
        context: Receives the context's features.
        mask: Receives whether each action is allowed.

    Returns:
        The profit that the action earns.
    """
    profit = _apply_action(bulk, state, state.order[stage - 1], action) if stage else 0.0
    rows[:] = 0.0
    context[:] = 0.0
    mask[:] = False
    mask[REJECT] = True
    if stage == len(state.order):
        return profit
    _next_arrival(graph, bulk, state, stage)
    transfer = state.order[stage]
    start, end = bulk.release[transfer], bulk.hard[transfer]
    for option in range(EARLY, len(mask)):
        packing = packing_of(state, option)
        _copy_slots(state.room[REJECT], packing.room, start, end)
        if option == EARLY:
            mask[option] = insert_early(
                graph, bulk, packing, buffers, transfer, state.prices[UNIFORM]
            )
        else:
            price = state.prices[BEFORE]
            mask[option] = insert_cheaply(
                graph, bulk, packing, buffers, transfer, price, end - 1, CONGESTION
            )
        if mask[option]:
            write_action_features(graph, bulk, state, stage, option, rows[option])
    write_regrets(rows, mask)
    write_context(graph, bulk, state, stage, context)
    return profit


@compiled_part
def _apply_action(bulk: Bulk, state: State, transfer: int, action: int) -> float:
    state.given[transfer] = action
    # A failed try leaves rounding errors in the room of the solver `greedy`, and they break ties.
    kept = EARLY if action == REJECT and state.last[EARLY, transfer] < 0 else action
    _copy_slots(state.room[kept], state.room[REJECT], bulk.release[transfer], bulk.hard[transfer])
    first = state.first[transfer]
    for piece in range(first, first + state.pieces[action, transfer]):
        for arc in state.tree[action, piece]:
            state.taken[state.slot[action, piece]] += state.rate[action, piece] * (arc >= 0)
    state.totals[ADMITTED] += action != REJECT
    return profit_at(bulk, transfer, state.last[action, transfer])


@compiled_part
def _next_arrival(graph: Graph, bulk: Bulk, state: State, stage: int) -> None:
    transfer = state.order[stage]
    totals = state.totals
    now = bulk.release[transfer]
    if stage == 0 or bulk.release[state.order[stage - 1]] < now:
        totals[IN_SLOT] = 0.0
        expect_demand(state.demand, now)
    totals[IN_SLOT] += 1
    totals[PROFITS] += bulk.profit[transfer]
    totals[SIZES] += bulk.size[transfer]
    for slot in range(now, bulk.hard[transfer]):
        room = state.room[REJECT, slot]
        price = state.prices[BEFORE, slot]
        price_slot(graph, state, room, state.demand[slot], price)
    accumulate_room(graph, state, now, totals[SIZES] / (stage + 1))


@compiled_part
def _copy_slots(source: Floats, target: Floats, start: int, end: int) -> None:
    for slot in range(start, end):
        for pool in range(source.shape[1]):
            target[slot, pool] = source[slot, pool]
