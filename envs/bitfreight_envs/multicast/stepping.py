"""One step, compiled: settle an arrival, and try the ways to admit the next."""

from bitfreight import Bools, Floats
from bitfreight_envs.multicast.blocking import add_up_room
from bitfreight_envs.multicast.features import (
    Features,
    show_context,
    show_regrets,
    show_way,
)
from bitfreight_envs.multicast.prices import CAUTION, expect_demand, price_slot
from bitfreight_envs.multicast.state import (
    ADMITTED,
    ALIKE,
    BEFORE,
    EARLY,
    IN_SLOT,
    PROFITS,
    REJECT,
    SIZES,
    State,
    packing_of,
)
from bitfreight_plugins.multicast.solvers.inserting import Bench, insert_cheaply, insert_early
from bitfreight_plugins.multicast.solvers.network import Bulk, Graph
from bitfreight_plugins.multicast.solvers.packing import profit_at
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


@compiled_in_place
def advance(
    graph: Graph,
    bulk: Bulk,
    state: State,
    bench: Bench,
    stage: int,
    action: int,
    rows: Features,
    context: Features,
    mask: Bools,
) -> float:
    """Take the action on the arrival before `stage`, if any, and return its profit."""
    profit = _settle(bulk, state, state.order[stage - 1], action) if stage else 0.0
    rows[:], context[:], mask[:] = 0.0, 0.0, False
    mask[REJECT] = True
    if stage == len(state.order):
        return profit
    _arrive(graph, bulk, state, stage)
    transfer = state.order[stage]
    start, end = bulk.release[transfer], bulk.hard[transfer]
    for way in range(EARLY, len(mask)):
        packing = packing_of(state, way)
        _copy_slots(state.room[REJECT], packing.room, start, end)
        if way == EARLY:
            mask[way] = insert_early(graph, bulk, packing, bench, transfer, state.prices[ALIKE])
        else:
            price = state.prices[BEFORE]
            mask[way] = insert_cheaply(
                graph, bulk, packing, bench, transfer, price, end - 1, CAUTION
            )
        if mask[way]:
            show_way(graph, bulk, state, stage, way, rows[way])
    show_regrets(rows, mask)
    show_context(graph, bulk, state, stage, context)
    return profit


@compiled_part
def _settle(bulk: Bulk, state: State, transfer: int, action: int) -> float:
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
def _arrive(graph: Graph, bulk: Bulk, state: State, stage: int) -> None:
    transfer, totals = state.order[stage], state.totals
    now = bulk.release[transfer]
    if stage == 0 or bulk.release[state.order[stage - 1]] < now:
        totals[IN_SLOT] = 0.0
        expect_demand(state.demand, now)
    totals[IN_SLOT] += 1
    totals[PROFITS] += bulk.profit[transfer]
    totals[SIZES] += bulk.size[transfer]
    for slot in range(now, bulk.hard[transfer]):
        room, price = state.room[REJECT, slot], state.prices[BEFORE, slot]
        price_slot(graph, state, room, state.demand[slot], price)
    add_up_room(graph, state, now, totals[SIZES] / (stage + 1))


@compiled_part
def _copy_slots(source: Floats, target: Floats, start: int, end: int) -> None:
    for slot in range(start, end):
        for pool in range(source.shape[1]):
            target[slot, pool] = source[slot, pool]
