"""The search: rounds that each negotiate levels and free slots, and then descend on the true bill.

In negotiation the bill is smoothed. A meter may run over its level at a cost that grows with the
square of the excess, and each level settles where raising it would save just its price. Given the
levels, slots are routed one by one. Free slots go to whoever pays their rent. The smoothing shrinks
as the round goes on, and slots that keep running over pay more, as in an augmented Lagrangian.
"""

from collections.abc import Iterator

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.trees.solvers.engine import Engine
from bitfreight_plugins.percentile.trees.solvers.keeping import Keeper
from bitfreight_plugins.percentile.trees.solvers.levels import fit_levels, place_free_slots
from bitfreight_plugins.percentile.trees.solvers.network import sides_of
from bitfreight_plugins.runtime.budget import Budget

# The mean excess that a round allows at its start and its end, as a share of a usual load.
_WIDEST, _NARROWEST = 0.3, 0.008
_TOLL = 0.05  # the share of its price that all traffic pays, which keeps trees lean
# Stages, as shares of the negotiation.
_MEMORY_BEGINS, _TRADING_ENDS = 0.25, 0.8
_MEMORY = 0.4  # the share of a visit's excess that is held against a slot
_FIRST_RENT = 4.0  # in usual loads
_RENT_STEPS = (0.8, 0.2)  # how far the logarithm of a rent moves in a sweep, at first and at last
_SPARE = 0.03  # the share of its free slots that a meter's rent aims to keep on offer
_PUSHED_BURSTS = 0.8  # the largest share of its free slots that a descent tries to win back
_NEGOTIATION = 0.82  # the share of a round before its descent
_SMALL = 1000  # deliveries, below which luck counts for more than patience


class Search:
    def __init__(self, engine: Engine, board: Board, keeper: Keeper, lowest: Floats) -> None:
        """`lowest` has levels that no plan can go under."""
        self._lowest = lowest
        self._engine, self._board, self._keeper = engine, board, keeper
        self._terms, self._load, self._rng = engine.terms, engine.routes.load, board.run.rng
        self._usual = float(self._load[:, engine.can_carry].mean())
        self._is_small = engine.effort.sum() < _SMALL
        self._passes = 3 if self._is_small else 1
        self._price = engine.price[: engine.network.relays]
        self._levels = np.zeros(engine.network.relays)
        self._widest = self._width = _WIDEST * self._usual
        self._is_placed = False
        engine.meters.toll[:] = _TOLL * np.maximum(engine.price, 0.01)

    def run(self, budget: Budget) -> None:
        sweeps = int(10 + self._engine.effort.sum() ** 0.7 / 2)
        steps = budget.steps()
        while budget.used < 1 and not self._board.is_settled:
            if self._keeper.best and self._rng.random() < 0.5:
                self._engine.routes.take(self._keeper.best)
            if self._is_small and self._rng.random() < 0.7:
                self._kick()
                self._round(budget, steps, sweeps // 3, negotiation=0)
            else:
                self._open_negotiation()
                self._round(
                    budget, steps, sweeps, negotiation=0.7 if self._is_small else _NEGOTIATION
                )

    def _round(self, budget: Budget, steps: Iterator[int], sweeps: int, negotiation: float) -> None:
        """It ends after that many sweeps, or with the budget. `negotiation` is a share of it."""
        engine, slots, begun = self._engine, self._board.slots, min(budget.used, 0.999)
        progress = visited = 0.0
        while progress < 1 and not self._board.is_settled:
            is_descent = progress >= negotiation
            if is_descent:
                self._aim_lower()
            for batch in engine.batches(self._rng.permutation(slots)):
                if next(steps, None) is None:
                    progress = 1
                    break
                if is_descent:
                    engine.sweep(batch, self._passes)
                else:
                    self._negotiate(batch, progress / negotiation, visited)
                visited += len(batch) / slots
                progress = max(visited / sweeps, (budget.used - begun) / (1 - begun))
                if not is_descent and progress >= negotiation:
                    break
            self._keeper.keep(engine.routes)

    def _open_negotiation(self) -> None:
        terms, rng, relays = self._terms, self._rng, len(self._levels)
        terms.history[:], terms.limit[:], terms.is_free[:] = 0, np.inf, False
        self._is_placed = False
        if self._is_small:
            self._price = self._engine.price[:relays] * rng.lognormal(0, rng.random(), relays)
            self._widest = _WIDEST * self._usual * 10 ** rng.uniform(-1, 0.5)

    def _negotiate(self, batch: Ints, progress: float, visited: float) -> None:
        engine, terms = self._engine, self._terms
        width = self._widest * (_NARROWEST / _WIDEST) ** progress
        terms.history[:] *= width / self._width  # so that it adds as much to the price as before
        self._width = width
        engine.meters.weight[:] = 1 / (2 * width)
        self._fit_levels()
        if self._is_placed:
            self._adjust_rents(progress, len(batch) / self._board.slots)
        elif visited >= 2 or progress > 0.1:  # loads have evened out enough to show the peaks
            self._place_free_slots()
            self._fit_levels()
        engine.sweep(batch, self._passes, trades=self._passes * self._is_placed)
        if progress > _MEMORY_BEGINS:
            history, over = terms.history[batch], self._load[batch] - terms.level
            terms.history[batch] = np.where(
                terms.is_free[batch], history, np.maximum(history + _MEMORY * over, 0)
            )

    def _fit_levels(self) -> None:
        terms, board = self._terms, self._board
        excess = self._width * board.slots * self._price
        fit_levels(self._load, terms.history, terms.is_free, excess, self._levels)
        terms.level[:] = self._by_meter(np.maximum(self._levels, self._lowest))

    def _adjust_rents(self, progress: float, share: float) -> None:
        terms = self._terms
        if progress < _TRADING_ENDS:
            step = np.interp(progress, (0, _TRADING_ENDS), _RENT_STEPS)
            wanted = max(0.5, _SPARE * self._board.free_slots)
            change = step * np.clip(1 - terms.spare / wanted, -1, 1)
        else:
            change = np.full(len(terms.rent), -1.0)  # until the spare ones are taken
        terms.rent[:] *= np.exp(share * change)
        np.clip(terms.rent, 1e-9 * self._usual, 1e9 * self._usual, out=terms.rent)

    def _place_free_slots(self) -> None:
        network, terms = self._engine.network, self._terms
        level = np.minimum(terms.level, self._load.max())
        excess = self._load - level
        if self._is_small:
            excess *= self._rng.random(excess.shape)
        room = network.capacity - level
        terms.is_free[:] = place_free_slots(network, excess, room, self._board.free_slots)
        terms.spare[:], terms.rent[:] = 0, _FIRST_RENT * self._usual
        self._is_placed = True

    def _aim_lower(self) -> None:
        """Hold every meter to its present bill, and push some of them a little below it."""
        levels, rng = self._billed_levels(), self._rng
        depth = 10 ** (rng.uniform(-1.5, 0) if self._is_small else rng.uniform(-2.7, -1.7))
        self._aim_at(levels * (1 - depth * (rng.random(len(levels)) < 0.5)), levels, depth, 1e-9)

    def _kick(self) -> None:
        """Leave a local optimum: route for levels and free slots that are near, but random."""
        levels, rng = self._billed_levels(), self._rng
        is_moved = rng.random(len(levels)) < 3 / len(levels)
        target = levels + is_moved * rng.normal(0, levels / 2 + self._usual / 2)
        self._aim_at(target, np.full(len(levels), np.inf), 1, 3 * rng.random() ** 2)
        self._engine.sweep(np.arange(self._board.slots), 2 * self._passes)

    def _aim_at(self, target: Floats, limit: Floats, depth: float, noise: float) -> None:
        """Each meter's free slots are its highest, give or take `noise` times a usual load."""
        engine, terms, board = self._engine, self._terms, self._board
        terms.level[:] = self._by_meter(np.maximum(target, self._lowest))
        terms.limit[:] = self._by_meter(limit)
        terms.history[:], terms.is_free[:] = 0, False
        heights = self._load + noise * self._usual * self._rng.random(self._load.shape)
        highest = np.argsort(-heights, axis=0)[: board.free_slots]
        np.put_along_axis(terms.limit, highest, np.inf, axis=0)
        # The lowest bursts are pushed too: one that gets under the level gives its slot back.
        left_alone = len(highest) - int(
            _PUSHED_BURSTS * self._rng.random() ** 2 * (len(highest) + 1)
        )
        np.put_along_axis(terms.is_free, highest[:left_alone], True, axis=0)
        engine.meters.weight[:] = 10 * engine.price / (depth * self._usual)

    def _billed_levels(self) -> Floats:
        return self._board.levels_of(*sides_of(self._engine.network, self._load))

    def _by_meter(self, levels: Floats) -> Floats:
        """A relay that pays nothing has no level."""
        return np.where(self._board.price > 0, levels, np.inf)[self._engine.payer]
