"""The linear program of one step, over the trees generated so far.

Transfer r sends the share x[r, t, T] of what it has left on tree T in slot t. The program maximises

    sum of profit[r, t] * x[r, t, T]  -  the bid prices of the room that is taken

within the room of each link and slot. An admitted transfer sends all that it has left, and a new
one at most that. Until a transfer's last slot is fixed, each share earns what the transfer would if
it ended in that share's slot.

The booked schedule is among the columns, so the program always has a solution. It is solved by the
simplex method, not by the search's PDHG, because a promise needs rates that fit exactly.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.highs.warm_program import Entries, WarmProgram
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.controllers.step import Step
from bitfreight_plugins.multicast.kernel.schedule import Sends, joined
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import NEGLIGIBLE
from bitfreight_plugins.multicast.solvers.search.column_generation.pricing import price_trees
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.multicast.solvers.warmup import tiny_network
from bitfreight_plugins.runtime.budget import Clock
from bitfreight_plugins.spans import each_slot

# In place of a transfer's last slot.
FREE = -2
REJECTED = -1

# What a new column must gain, as a share of its transfer's profit.
_LEAST_GAIN = 2e-3
# What it costs to leave a transfer on trial unsent, in mean profits or in its own if that is more.
_SHORTFALL_PENALTY = 20.0
# Never reached, so that a column's bound takes nothing from the duals of its rows.
_LOOSE_BOUND = 2.0


def warm_up() -> None:
    graph, bulk, _, capacity = tiny_network()
    zero = np.zeros(1, np.int64)
    pairs = TransferSlots(zero, zero, np.arange(2), np.ones(1), np.ones(1))
    price_trees(graph, bulk, pairs, capacity, np.ones(1, bool), False)


class Solution(NamedTuple):
    value: float  # in mean profits
    shares: Floats  # by route, as far as there were routes
    sent: Floats  # by transfer, as a share


class Master:
    """A route is a tree in a slot, at the most that it could carry alone.

    Its column is the share of that rate which is used, and a link's row is a share of its room, so
    that no entry is above 1. A link gets its row in a slot when a route first crosses it there.
    The first columns are the share of each transfer that is not sent.

    Attributes:
        routes: Those generated so far.
        profit: By transfer and slot, in mean profits, if the transfer ends there.
    """

    def __init__(self, step: Step, bid_prices: Floats, clock: Clock) -> None:
        graph, bulk, _, room = step.network
        count = len(bulk.size)
        unit = float(bulk.profit.mean()) or 1.0
        self._step = step
        self._prices = bid_prices / unit
        # Rounding may have left the bookings a hair above the room.
        self._room = np.maximum(room, step.load(step.booked))
        hard, soft = bulk.hard[:, None], bulk.soft[:, None]
        earned = np.clip((hard - np.arange(len(room))) / np.maximum(hard - soft, 1), 0, 1)
        self.profit = bulk.profit[:, None] * earned / unit
        transfer, slot = each_slot(bulk.release, bulk.hard)
        first = np.searchsorted(transfer, np.arange(count + 1))
        self._pairs = TransferSlots(
            transfer, slot, first, np.ones(len(slot)), self.profit[transfer, slot]
        )

        self._program = WarmProgram(clock)
        self._program.add_rows(np.ones(count), np.ones(count))
        self._row_of = np.full(room.size, -1)  # by slot and pool
        unsent = np.arange(count)
        self._program.add_columns(
            np.zeros(count), np.ones(count), Entries(unsent, unsent, np.ones(count))
        )
        self.routes = joined(graph.nodes)
        self._cost = np.zeros(0)  # of each route's room
        self._is_closed = np.zeros(0, bool)
        self._known: set[tuple[int, int, bytes]] = set()
        self._is_restricted = np.zeros(count, bool)
        self._add_routes(step.booked.transfer, step.booked.slot, step.booked.tree)
        self._booked_routes = len(self._cost)

    def solve(self, ends: Ints, rounds: int, on_trial: int | None = None) -> Solution | None:
        """Generate columns for up to that many rounds. None means that there was no time.

        Args:
            ends: For each transfer its last slot, `FREE` or `REJECTED`.
            rounds: How often trees are priced.
            on_trial: A transfer whose last slot is fixed, but which may not fit by then.
        """
        count = len(ends)
        is_fixed = ends >= 0
        gain = self.profit.copy()
        gain[is_fixed] = self.profit[is_fixed, ends[is_fixed], None]
        last = np.where(ends == FREE, len(self._room), ends)
        may_fall_short = self._step.is_new & ~is_fixed
        penalty = np.zeros(count)
        if on_trial is not None:
            may_fall_short[on_trial] = True
            penalty[on_trial] = _SHORTFALL_PENALTY * max(1, self.profit[on_trial, 0])
        solution = None
        for rounds_left in reversed(range(rounds + 1)):
            routes = self.routes
            share = routes.rate / self._step.network.bulk.size[routes.transfer]
            cost = np.r_[penalty, self._cost - gain[routes.transfer, routes.slot] * share]
            is_open = ~self._is_closed & (routes.slot <= last[routes.transfer])
            most = _LOOSE_BOUND * np.r_[may_fall_short, is_open]
            self._program.set_columns(cost, np.zeros(len(cost)), most)
            if (optimum := self._program.solve()) is None:
                break
            shares = optimum.values[count:] * share
            shares[shares <= NEGLIGIBLE] = 0
            solution = Solution(-float(cost @ optimum.values), shares, 1 - optimum.values[:count])
            if not (rounds_left and self._price_columns(optimum.duals, gain, last)):
                break
        return solution

    def sends(self, solution: Solution) -> Sends:
        """Of the transfers that a solution sends in full."""
        used = np.flatnonzero(solution.shares)
        used = used[solution.sent[self.routes.transfer[used]] >= 1 - NEGLIGIBLE]
        sends = self.routes.only(used)
        shares = solution.shares[used]
        shares /= np.bincount(sends.transfer, shares)[sends.transfer]
        return sends._replace(rate=shares * self._step.network.bulk.size[sends.transfer])

    def restrict_to_lanes(self, transfer: int, solution: Solution) -> None:
        """Close routes of the transfer, until it could use all the rest at once, and add no more.

        The booked routes stay open. The others are taken by what they carry in the solution, and
        then by what their trees carry in all slots.
        """
        step = self._step
        used = np.flatnonzero(solution.shares)
        used = used[self.routes.transfer[used] == transfer]
        held = step.seen.held_tree[step.seen.held_transfer == transfer]
        trees = np.unique(np.concatenate([self.routes.tree[used], held], dtype=np.int32), axis=0)
        slots = step.network.bulk.hard[transfer]
        tree, slot = np.divmod(np.arange(len(trees) * slots), slots)
        self._add_routes(np.full(len(slot), transfer), slot, trees[tree])
        self._is_restricted[transfer] = True

        routes = self.routes
        own = np.flatnonzero(routes.transfer == transfer)
        shares = np.r_[solution.shares, np.zeros(len(routes.slot) - len(solution.shares))][own]
        kind = np.unique(routes.tree[own], axis=0, return_inverse=True)[1]
        ranked = own[np.lexsort((-np.bincount(kind, shares)[kind], -shares))]
        kept = own[own < self._booked_routes]
        for route in ranked[ranked >= self._booked_routes]:
            more = np.append(kept, route)
            if step.keeps_to_lanes(transfer, routes.slot[more], routes.tree[more]):
                kept = more
            else:
                self._is_closed[route] = True

    def _price_columns(self, duals: Floats, gain: Floats, last: Ints) -> bool:
        """Add the cheapest tree of each transfer and slot if it gains, and say whether any did."""
        graph, bulk = self._step.network[:2]
        pairs = self._pairs
        price = np.where(self._room > 0, self._prices, np.inf)
        cells = np.flatnonzero(self._row_of >= 0)
        price.flat[cells] += np.maximum(-duals[self._row_of[cells]], 0) / self._room.flat[cells]
        worth = (1 - _LEAST_GAIN) * gain[pairs.transfer, pairs.slot] + duals[pairs.transfer]
        is_open = (pairs.slot <= last[pairs.transfer]) & ~self._is_restricted[pairs.transfer]
        priced = price_trees(graph, bulk, pairs, price, is_open & (worth > 0), False)
        gains = priced.cost < worth
        return self._add_routes(pairs.transfer[gains], pairs.slot[gains], priced.tree[gains])

    def _add_routes(self, transfer: Ints, slot: Ints, trees: Trees) -> bool:
        """Leave out those that are there or have no room, and say whether any is left."""
        graph, bulk = self._step.network[:2]
        along = np.where(trees >= 0, self._room[slot[:, None], graph.pool[trees]], np.inf)
        rate = np.minimum(along.min(axis=1), bulk.size[transfer])
        routes = Sends(transfer, slot, rate, trees)
        routes = routes.only(self._take_note(routes) & (rate > 0))
        count = len(routes.slot)
        if not count:
            return False
        route, node = np.nonzero(routes.tree >= 0)
        cell = routes.slot[route] * len(graph.pool) + graph.pool[routes.tree[route, node]]
        cells = np.unique(cell[self._row_of[cell] < 0])
        self._row_of[cells] = self._program.add_rows(
            np.full(len(cells), -np.inf), np.ones(len(cells))
        )
        entries = Entries(
            np.r_[routes.transfer, self._row_of[cell]],
            np.r_[np.arange(count), route],
            np.r_[
                routes.rate / bulk.size[routes.transfer], routes.rate[route] / self._room.flat[cell]
            ],
        )
        cost = routes.rate * np.bincount(route, self._prices.flat[cell])
        self._program.add_columns(cost, np.full(count, _LOOSE_BOUND), entries)
        self._cost = np.r_[self._cost, cost]
        self._is_closed = np.r_[self._is_closed, np.zeros(count, bool)]
        self.routes = joined(graph.nodes, [self.routes, routes])
        return True

    def _take_note(self, routes: Sends) -> Bools:
        """Which of them are new."""
        trees = [tree.tobytes() for tree in routes.tree]
        keys = list(zip(routes.transfer.tolist(), routes.slot.tolist(), trees, strict=True))
        is_new = np.array([key not in self._known for key in keys], bool)
        self._known.update(keys)
        return is_new
