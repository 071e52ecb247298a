"""The restricted master problem: the linear relaxation over the trees generated so far.

Transfer r has a variable y[r, f] for each slot f that may be its last, and x[r, t, T] for the share
of its size that it sends on tree T in slot t. Write x[r, t] for the sum over the trees, and
Y[r, t] for the sum of y[r, f] over f >= t. The program maximises the sum of profit[r, f] * y[r, f]:

    sum of size[r] * x[r, t, T] over the trees on a link <= room      for each link and slot
    sum of y[r, f] over f <= 1                                        it finishes at most once
    sum of y[r, f] over f <= sum of x[r, t] over t                    it sends what finishes
    x[r, t] <= share[r, t] * Y[r, t]                                  no more than it could alone
    sum of x[r, s] over s >= t <= Y[r, t]                             nothing is sent after the end

The matrix is put together afresh for each round of PDHG. Profits are in units of the mean, and
rates in those of `MasterData.rate_unit`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.multicast.kernel.network import Bulk
from bitfreight_plugins.multicast.solvers.search.column_generation.pdhg import Columns, pdhg
from bitfreight_plugins.multicast.solvers.search.column_generation.pricing import finishing_costs
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

_GAINFUL = 1e-3  # an unused tree joins a round if it costs this much less than its worth
_COST_TIE_BREAK = 1e-4


class MasterData(NamedTuple):
    """What stays as it is during a round."""

    room: Floats  # indexed [slot, arc]
    rate_unit: Floats  # likewise
    may_end: Bools  # by pair
    bonus: Floats  # by pair, on top of its profit
    reduced_cost_slack: float


class Point(NamedTuple):
    """The columns and their values. The first `tree_count` places of a pair hold trees."""

    tree_count: Ints
    tree: Trees  # indexed [pair, place, node]
    share: Floats  # indexed [pair, place]
    finish: Floats  # y, by pair
    dual: Floats  # of the links by slot; then two for each transfer; then two for each pair


class ReducedCosts(NamedTuple):
    """By pair, for the transfer's whole size. A column's reduced cost is `cost - worth`."""

    is_open: Bools  # whether the transfer may end in this slot or later
    worth: Floats  # what the duals of its own rows pay for sending there
    cost: Floats  # of each column at the links' prices, indexed [pair, place]
    least: Floats  # of its cheapest column


@compiled
def reduced_costs(
    graph: Graph, bulk: Bulk, pairs: TransferSlots, data: MasterData, point: Point
) -> ReducedCosts:
    """Price the columns at the duals of `point`."""
    count = len(pairs.slot)
    cells = data.room.size
    price = point.dual[:cells].reshape(data.room.shape) / data.rate_unit
    of_pairs = point.dual[cells + 2 * len(bulk.size) :]
    is_open = np.zeros(count, np.bool_)
    worth = np.zeros(count)
    cost = np.empty(point.share.shape)
    least = np.full(count, np.inf)
    for transfer in range(len(bulk.size)):
        end = pairs.first[transfer + 1]
        left = point.dual[cells + 2 * transfer + 1]
        while end > pairs.first[transfer] and not data.may_end[end - 1]:
            end -= 1
        for pair in range(pairs.first[transfer], end):
            left -= of_pairs[2 * pair + 1]
            is_open[pair] = True
            worth[pair] = left - of_pairs[2 * pair]
            prices = price[pairs.slot[pair]]
            for place in range(point.tree_count[pair]):
                total = 0.0
                for node in range(graph.nodes):
                    arc = point.tree[pair, place, node]
                    total += prices[graph.pool[max(arc, 0)]] * (arc >= 0)
                cost[pair, place] = total * bulk.size[transfer]
                least[pair] = min(least[pair], cost[pair, place])
    return ReducedCosts(is_open, worth, cost, least)


@compiled
def restricted_bound(pairs: TransferSlots, data: MasterData, point: Point, least: Floats) -> float:
    """The Lagrangian value, were no tree cheaper than `least`."""
    paid = finishing_costs(pairs, least, data.may_end)
    total = (point.dual[: data.room.size] * (data.room / data.rate_unit).ravel()).sum()
    for transfer in range(len(pairs.first) - 1):
        best = 0.0
        for pair in range(pairs.first[transfer], pairs.first[transfer + 1]):
            best = max(best, pairs.profit[pair] + data.bonus[pair] - paid[pair])
            total -= data.bonus[pair]
        total += best
    return total


@compiled
def take_steps(
    graph: Graph,
    bulk: Bulk,
    pairs: TransferSlots,
    data: MasterData,
    point: Point,
    costs: ReducedCosts,
    steps: int,
) -> float:
    """Move `point` on by that many steps of PDHG, and return the largest violation of a row."""
    cells = data.room.size
    pair_of, place_of = _active_columns(data, point, costs)
    columns = _columns(graph, bulk, pairs, data, point, pair_of, place_of)
    used = _renumber(columns.row, len(point.dual))
    most = np.zeros(len(used))
    dual = point.dual[used]
    x = np.empty(len(pair_of))
    for at, row in enumerate(used):
        if row < cells:
            most[at] = data.room.flat[row] / data.rate_unit.flat[row]
        elif row < cells + 2 * len(bulk.size):
            most[at] = (row - cells) % 2 == 0
    for column, pair in enumerate(pair_of):
        x[column] = (
            point.finish[pair] if place_of[column] < 0 else point.share[pair, place_of[column]]
        )
    excess = pdhg(columns, most, x, dual, steps)
    point.dual.fill(0.0)
    point.share.fill(0.0)
    point.finish.fill(0.0)
    error = 0.0
    for at, row in enumerate(used):
        point.dual[row] = dual[at]
        error = max(error, excess[at])
    for column, pair in enumerate(pair_of):
        if place_of[column] < 0:
            point.finish[pair] = x[column]
        else:
            point.share[pair, place_of[column]] = x[column]
    return error


@compiled_inner
def _active_columns(data: MasterData, point: Point, costs: ReducedCosts) -> tuple[Ints, Ints]:
    """The pair and place of each variable, with -1 for finishing. Unused, dear trees stay out."""
    pair_of, place_of = np.empty((2, point.share.size + len(point.tree_count) + 1), np.int64)
    count = 0
    for pair in range(len(point.tree_count)):
        for place in range(-1, point.tree_count[pair] * costs.is_open[pair]):
            is_active = data.may_end[pair]
            if place >= 0:
                cost = costs.cost[pair, place]
                worth = costs.worth[pair]
                is_best = cost == costs.least[pair] and cost < worth + data.reduced_cost_slack
                is_active = is_best or point.share[pair, place] > 0 or cost < worth - _GAINFUL
            pair_of[count] = pair
            place_of[count] = place
            count += is_active
    return pair_of[:count], place_of[:count]


@compiled_inner
def _columns(
    graph: Graph,
    bulk: Bulk,
    pairs: TransferSlots,
    data: MasterData,
    point: Point,
    pair_of: Ints,
    place_of: Ints,
) -> Columns:
    """Rows are numbered as in `point.dual`."""
    cells = data.room.size
    arcs = data.room.shape[1]
    entries = 0
    of_pairs = cells + 2 * len(bulk.size)
    for pair in pair_of:
        entries += graph.nodes + 4 + 2 * (pair - pairs.first[pairs.transfer[pair]])
    first = np.zeros(len(pair_of) + 1, np.uint32)
    row = np.empty(entries, np.uint32)
    value = np.empty(entries)
    gain = np.zeros(len(pair_of))
    at = 0
    for column, pair in enumerate(pair_of):
        transfer = pairs.transfer[pair]
        slot = pairs.slot[pair]
        is_end = place_of[column] < 0
        sign = -1.0 if is_end else 1.0
        row[at] = cells + 2 * transfer + 1
        value[at] = -sign
        at += 1
        if is_end:
            gain[column] = pairs.profit[pair] + data.bonus[pair]
            row[at] = cells + 2 * transfer
            value[at] = 1.0
            at += 1
        else:
            for arc in point.tree[pair, place_of[column]]:
                if arc >= 0:
                    load = bulk.size[transfer] / data.rate_unit[slot, graph.pool[arc]]
                    row[at] = slot * arcs + graph.pool[arc]
                    value[at] = load
                    at += 1
        is_late = False
        for earlier in range(pairs.first[transfer], pair + 1):
            if pairs.share[earlier] < 1 and (is_end or earlier == pair):
                weight = -pairs.share[earlier] if is_end else 1.0
                row[at] = of_pairs + 2 * earlier
                value[at] = weight
                at += 1
            if is_late:
                row[at] = of_pairs + 2 * earlier + 1
                value[at] = sign
                at += 1
            is_late = is_late or data.may_end[earlier]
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
def add_columns(point: Point, costs: ReducedCosts, pairs: Ints, trees: Trees) -> None:
    """Give each of the `pairs` its row of `trees`, which has shape `[len(pairs), nodes]`.

    With no place free, a tree takes over from the one that carries least, or is dearest.
    """
    for row, pair in enumerate(pairs):
        place = point.tree_count[pair]
        if place == point.share.shape[1]:
            place = np.argmin(point.share[pair] - _COST_TIE_BREAK * costs.cost[pair])
        else:
            point.tree_count[pair] += 1
        for node in range(trees.shape[1]):
            point.tree[pair, place, node] = trees[row, node]
