"""The linear program over the trees in stock, put together afresh for each batch of steps.

A transfer has a variable for each turn that may be its last, and one for its share on each tree.
Its rows: it finishes at most once; it sends as much as finishes; a turn takes no more than its
share of what is still running; and from a late turn on, only what finishes that late is sent.
Profits are in units of the mean, and rates in those of `Frame.rate_unit`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.multicast.solvers.first_order import Columns, iterate
from bitfreight_plugins.multicast.solvers.network import Bulk, Graph, Trees
from bitfreight_plugins.multicast.solvers.pricing import cheapest_finishes
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

NEAR = 0.05  # a tree that costs no more than this over its worth may soon be wanted


class Frame(NamedTuple):
    """What the steps leave as it is."""

    room: Floats
    rate_unit: Floats
    may_end: Bools
    bonus: Floats


class Point(NamedTuple):
    """Each turn has a few places for trees, of which the first `stock` are filled."""

    stock: Ints
    tree: Trees  # indexed [turn, place, node]
    share: Floats  # indexed [turn, place]
    finish: Floats  # by turn
    dual: Floats  # of the links by slot; then two for each transfer; then two for each turn


class Survey(NamedTuple):
    """By turn, for the transfer's whole size."""

    is_open: Bools
    worth: Floats  # what it would pay to send there
    cost: Floats  # of each tree in stock
    least: Floats


@compiled
def survey(graph: Graph, bulk: Bulk, turns: Turns, frame: Frame, point: Point) -> Survey:
    count, cells = len(turns.slot), frame.room.size
    price = point.dual[:cells].reshape(frame.room.shape) / frame.rate_unit
    of_turns = point.dual[cells + 2 * len(bulk.size) :]
    is_open, worth = np.zeros(count, np.bool_), np.zeros(count)
    cost, least = np.empty(point.share.shape), np.full(count, np.inf)
    for transfer in range(len(bulk.size)):
        end, left = turns.first[transfer + 1], point.dual[cells + 2 * transfer + 1]
        while end > turns.first[transfer] and not frame.may_end[end - 1]:
            end -= 1
        for turn in range(turns.first[transfer], end):
            left -= of_turns[2 * turn + 1]
            is_open[turn], worth[turn] = True, left - of_turns[2 * turn]
            prices = price[turns.slot[turn]]
            for place in range(point.stock[turn]):
                total = 0.0
                for node in range(graph.nodes):
                    arc = point.tree[turn, place, node]
                    total += prices[graph.pool[max(arc, 0)]] * (arc >= 0)
                cost[turn, place] = total * bulk.size[transfer]
                least[turn] = min(least[turn], cost[turn, place])
    return Survey(is_open, worth, cost, least)


@compiled
def bound_at(turns: Turns, frame: Frame, point: Point, least: Floats) -> float:
    """The Lagrangian value, were no tree cheaper than `least`."""
    paid = cheapest_finishes(turns, least, frame.may_end)
    total = (point.dual[: frame.room.size] * (frame.room / frame.rate_unit).ravel()).sum()
    for transfer in range(len(turns.first) - 1):
        best = 0.0
        for turn in range(turns.first[transfer], turns.first[transfer + 1]):
            best = max(best, turns.profit[turn] + frame.bonus[turn] - paid[turn])
            total -= frame.bonus[turn]
        total += best
    return total


@compiled
def advance(
    graph: Graph, bulk: Bulk, turns: Turns, frame: Frame, point: Point, seen: Survey
) -> float:
    """Returns the largest violation."""
    cells, (turn_of, place_of) = frame.room.size, _awake(frame, point, seen)
    columns = _columns(graph, bulk, turns, frame, point, turn_of, place_of)
    used = _renumber(columns.row, len(point.dual))
    most, dual, x = np.zeros(len(used)), point.dual[used], np.empty(len(turn_of))
    for at, row in enumerate(used):
        if row < cells:
            most[at] = frame.room.flat[row] / frame.rate_unit.flat[row]
        elif row < cells + 2 * len(bulk.size):
            most[at] = (row - cells) % 2 == 0
    for column, turn in enumerate(turn_of):
        x[column] = (
            point.finish[turn] if place_of[column] < 0 else point.share[turn, place_of[column]]
        )
    excess = iterate(columns, most, x, dual)
    point.dual.fill(0.0)
    point.share.fill(0.0)
    point.finish.fill(0.0)
    error = 0.0
    for at, row in enumerate(used):
        point.dual[row], error = dual[at], max(error, excess[at])
    for column, turn in enumerate(turn_of):
        if place_of[column] < 0:
            point.finish[turn] = x[column]
        else:
            point.share[turn, place_of[column]] = x[column]
    return error


@compiled_inner
def _awake(frame: Frame, point: Point, seen: Survey) -> tuple[Ints, Ints]:
    """The turn and place of each variable, with -1 for finishing. Idle, dear trees sit it out."""
    turn_of, place_of = np.empty((2, point.share.size + len(point.stock) + 1), np.int64)
    count = 0
    for turn in range(len(point.stock)):
        for place in range(-1, point.stock[turn] * seen.is_open[turn]):
            is_awake = frame.may_end[turn]
            if place >= 0:
                cost, worth = seen.cost[turn, place], seen.worth[turn]
                is_best = cost == seen.least[turn] and cost < worth + NEAR
                is_awake = is_best or point.share[turn, place] > 0 or cost < worth - 1e-3
            turn_of[count], place_of[count] = turn, place
            count += is_awake
    return turn_of[:count], place_of[:count]


@compiled_inner
def _columns(
    graph: Graph,
    bulk: Bulk,
    turns: Turns,
    frame: Frame,
    point: Point,
    turn_of: Ints,
    place_of: Ints,
) -> Columns:
    """Rows are numbered as in `point.dual`."""
    cells, arcs, entries = frame.room.size, frame.room.shape[1], 0
    of_turns = cells + 2 * len(bulk.size)
    for turn in turn_of:
        entries += graph.nodes + 4 + 2 * (turn - turns.first[turns.transfer[turn]])
    first, row = np.zeros(len(turn_of) + 1, np.uint32), np.empty(entries, np.uint32)
    value, gain, at = np.empty(entries), np.zeros(len(turn_of)), 0
    for column, turn in enumerate(turn_of):
        transfer, slot, is_end = turns.transfer[turn], turns.slot[turn], place_of[column] < 0
        sign = -1.0 if is_end else 1.0
        row[at], value[at], at = cells + 2 * transfer + 1, -sign, at + 1
        if is_end:
            gain[column] = turns.profit[turn] + frame.bonus[turn]
            row[at], value[at], at = cells + 2 * transfer, 1.0, at + 1
        else:
            for arc in point.tree[turn, place_of[column]]:
                if arc >= 0:
                    load = bulk.size[transfer] / frame.rate_unit[slot, graph.pool[arc]]
                    row[at], value[at], at = slot * arcs + graph.pool[arc], load, at + 1
        is_late = False
        for earlier in range(turns.first[transfer], turn + 1):
            if turns.share[earlier] < 1 and (is_end or earlier == turn):
                weight = -turns.share[earlier] if is_end else 1.0
                row[at], value[at], at = of_turns + 2 * earlier, weight, at + 1
            if is_late:
                row[at], value[at], at = of_turns + 2 * earlier + 1, sign, at + 1
            is_late = is_late or frame.may_end[earlier]
        first[column + 1] = at
    return Columns(first, row[:at], value[:at], gain)


@compiled_inner
def _renumber(row: NDArray[np.uint32], rows: int) -> Ints:
    """Number the rows that have an entry from 0, and return their old numbers."""
    is_used = np.zeros(rows, np.bool_)
    for one in row:
        is_used[one] = True
    number = np.cumsum(is_used) - 1
    for entry in range(len(row)):
        row[entry] = number[row[entry]]
    return np.flatnonzero(is_used)


@compiled
def stock_up(point: Point, seen: Survey, turns: Ints, trees: Trees) -> None:
    """With no place free, a tree takes over from the one that carries least, or is dearest."""
    for row, turn in enumerate(turns):
        place = point.stock[turn]
        if place == point.share.shape[1]:
            place = np.argmin(point.share[turn] - 1e-4 * seen.cost[turn])
        else:
            point.stock[turn] += 1
        for node in range(trees.shape[1]):
            point.tree[turn, place, node] = trees[row, node]
