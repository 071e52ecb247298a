"""The linear relaxation over all trees, which stocks the trees that its prices call for.

It leaves lanes and re-routes out until it is narrowed, and the realtime flows stay on given paths.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.multicast.solvers import tree_program
from bitfreight_plugins.multicast.solvers.network import UNLIMITED_REROUTES, Network
from bitfreight_plugins.multicast.solvers.pricing import quote
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.multicast.solvers.schedule import Sends
from bitfreight_plugins.multicast.solvers.tree_program import NEAR, Frame, Point
from bitfreight_plugins.runtime.budget import Budget

PLACES = 10  # for trees, in each turn
_MOST_FOR_EXACT = 200_000  # turns times nodes
# In units of the mean profit.
_LEAST_GAIN = 2e-3
_BONUS = 3.0
_CLOSE = 0.03


class Estimate(NamedTuple):
    value: float  # of the present point, which may be a little infeasible
    bound: float  # over the trees in stock
    error: float  # its largest violation, as a share


class Relaxation:
    """`unit` is a typical profit."""

    def __init__(self, network: Network, turns: Turns, room: Floats, unit: float) -> None:
        self._network, self.unit = network, unit
        self._turns = turns._replace(profit=turns.profit / unit)
        count, nodes = len(turns.slot), network.graph.nodes
        self._point = Point(
            np.zeros(count, np.int64),
            np.zeros((count, PLACES, nodes), np.int32),
            np.zeros((count, PLACES)),
            np.zeros(count),
            np.zeros(room.size + 2 * len(network.bulk.size) + 2 * count),
        )
        rate_unit = np.maximum(network.capacity, np.median(network.bulk.size))
        self._frame = Frame(room, rate_unit, turns.profit > 0, np.zeros(count))
        self.is_narrowed = False
        self._look()

    @property
    def price(self) -> Floats:
        """For each Mb/s."""
        unit = self._frame.rate_unit
        return self._point.dual[: unit.size].reshape(unit.shape) * self.unit / unit

    @property
    def finishes(self) -> Floats:
        """By turn: how much of the transfer has it for its last."""
        return self._point.finish

    def allow(self, may_end: Bools, should_end: Bools | None = None) -> None:
        """By turn. An end that should be earns a bonus: as a bound, it could leave no solution."""
        bonus = np.zeros(len(may_end)) if should_end is None else np.where(should_end, _BONUS, 0.0)
        self._frame = self._frame._replace(may_end=may_end, bonus=bonus)
        self._look()

    def advance(self) -> Estimate:
        graph, bulk, turns, frame = *self._network[:2], self._turns, self._frame
        error = tree_program.advance(graph, bulk, turns, frame, self._point, self._seen)
        self._look()
        value = (turns.profit + frame.bonus) @ self._point.finish - frame.bonus.sum()
        return Estimate(self.unit * value, self._bound(), error)

    def add_gainful(self, *, is_exact: bool = False) -> float:
        """Stock each turn's cheapest tree if it beats those there, and return the new bound."""
        graph, bulk, seen, room = *self._network[:2], self._seen, self._frame.room
        if not self.is_narrowed:
            most = np.minimum(seen.worth + NEAR, seen.least) - _LEAST_GAIN
            most[seen.least == np.inf] = np.inf
            # Of equally cheap trees, a small one over wide links.
            nudge = np.divide(1e-5, room, out=np.full(room.shape, np.inf), where=room > 0)
            price, is_wanted = self.price / self.unit + nudge, seen.is_open & (most > 0)
            is_exact &= int(is_wanted.sum()) * graph.nodes <= _MOST_FOR_EXACT
            quotes = quote(graph, bulk, self._turns, price, is_wanted, is_exact)
            turn = np.flatnonzero(quotes.cost < most)
            tree_program.stock_up(self._point, seen, turn, quotes.tree[turn])
            self._look()
        return self._bound()

    def settle(self, rounds: int, budget: Budget) -> None:
        """Solve roughly, in at most that many rounds."""
        for step in range(rounds):
            estimate = self.advance()
            is_near = (
                estimate.error < 0.01 and abs(estimate.value - estimate.bound) < _CLOSE * self.unit
            )
            if budget.should_stop:
                return
            if is_near or step % 2 == 0:
                gain = self.add_gainful(is_exact=step % 8 == 6) - estimate.bound
                if is_near and gain < _CLOSE * self.unit:
                    return

    def narrow(self) -> None:
        """Keep only the busiest trees, so few that any solution keeps to lanes and re-routes."""
        point, bulk, turns = self._point, self._network.bulk, self._turns
        self.is_narrowed, lanes = True, min(bulk.lanes, PLACES)
        if bulk.reroutes >= UNLIMITED_REROUTES:
            order = np.argsort(-point.share - 1e-9 * (np.arange(PLACES) < point.stock[:, None]))
            point.tree[:] = np.take_along_axis(point.tree, order[:, :, None], axis=1)
            point.share[:] = np.take_along_axis(point.share, order, axis=1)
            point.stock[:] = np.minimum(point.stock, lanes)
        else:
            for own in map(slice, turns.first[:-1], turns.first[1:]):
                is_stocked = np.arange(PLACES) < point.stock[own, None]
                trees, kind = np.unique(point.tree[own][is_stocked], axis=0, return_inverse=True)
                busiest = np.argsort(-np.bincount(kind, point.share[own][is_stocked]))[:lanes]
                point.tree[own, : len(busiest)], point.stock[own] = trees[busiest], len(busiest)
        point.share[np.arange(PLACES) >= point.stock[:, None]] = 0
        self._look()

    def sends(self) -> Sends:
        """They add up to whole transfers only roughly."""
        turns, point = self._turns, self._point
        turn, place = np.nonzero(point.share > 0)
        transfer = turns.transfer[turn]
        rate = point.share[turn, place] * self._network.bulk.size[transfer]
        return Sends(transfer, turns.slot[turn], rate, point.tree[turn, place])

    def _look(self) -> None:
        graph, bulk = self._network[:2]
        self._seen = tree_program.survey(graph, bulk, self._turns, self._frame, self._point)

    def _bound(self) -> float:
        least = self._seen.least
        return self.unit * tree_program.bound_at(self._turns, self._frame, self._point, least)
