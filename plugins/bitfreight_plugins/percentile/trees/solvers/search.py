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
from bitfreight_plugins.shared.budget import Budget

# The mean excess that a round allows at its start and its end, as a share of a usual load.
_WIDEST, _NARROWEST = 0.2, 0.005
_TOLL = 0.02
_MEMORY = 0.5
_TRADING_ENDS = 0.7
_DESCENT_BEGINS = 0.9
_RENT_STEP = 0.5
_PASSES = 1
_FIRST_SWEEPS = 2
_SPARE = 0.03
_TRADES = 1
_MEMORY_BEGINS = 0.3
_FADING = 0.9
_FIRST_RENT = 1
_PUSHED = 0.5


class Search:
    def __init__(self, engine: Engine, board: Board, keeper: Keeper) -> None:
        self._engine, self._board, self._keeper = engine, board, keeper
        self._terms, self._load = engine.terms, engine.routes.load
        self._rng = board.run.rng
        self._usual = float(self._load.mean())
        self._is_small = engine.effort.sum() < 1000
        self._passes = 2 if self._is_small else int(_PASSES)
        self._width = 0.0
        self._levels = np.zeros(engine.network.relays)

    def run(self, budget: Budget) -> None:
        sweeps = int(10 + self._engine.effort.sum() ** 0.7 / 2)
        steps = budget.steps()
        while budget.used < 1 and not self._board.is_settled:
            if self._keeper.best and self._rng.random() < 0.5:
                self._engine.routes.take(self._keeper.best)
            self._round(budget, steps, sweeps)

    def _round(self, budget: Budget, steps: Iterator[int], sweeps: int) -> None:
        """It ends after that many sweeps, or with the budget if that comes first."""
        engine, slots, begun = self._engine, self._board.slots, budget.used
        self._begin()
        progress = visited = 0.0
        while progress < 1:
            is_descent = progress >= _DESCENT_BEGINS
            if is_descent:
                self._aim_lower()
            for batch in engine.batches(self._rng.permutation(slots)):
                if next(steps, None) is None:
                    progress = 1
                    break
                if is_descent:
                    engine.sweep(batch, self._passes)
                else:
                    self._negotiate(batch, progress, visited)
                visited += len(batch) / slots
                progress = max(visited / sweeps, (budget.used - begun) / (1 - begun))
                if not is_descent and progress >= _DESCENT_BEGINS:
                    break
            self._keeper.keep(engine.routes)

    def _begin(self) -> None:
        engine, terms = self._engine, self._terms
        terms.history[:], terms.limit[:], terms.is_free[:] = 0, np.inf, False
        terms.spare[:] = self._board.free_slots
        self._is_placed = False
        self._price = engine.price[: engine.network.relays]
        self._widest = _WIDEST
        if self._is_small:
            self._price = self._price * self._rng.lognormal(0, self._rng.random(), len(self._price))
            self._widest *= 10 ** self._rng.uniform(-1, 0.5)
        engine.meters.toll[:] = _TOLL * np.maximum(engine.price, 0.01)

    def _negotiate(self, batch: Ints, progress: float, visited: float) -> None:
        engine, terms, board = self._engine, self._terms, self._board
        share = len(batch) / board.slots
        width = self._widest * (_NARROWEST / _WIDEST) ** (progress / _DESCENT_BEGINS) * self._usual
        if visited:
            terms.history[:] *= width / self._width
        self._width = width
        # In these units a Mb/s in a usual slot costs about 1.
        engine.meters.weight[:] = 1 / (2 * width)
        self._fit_levels(width)
        if not self._is_placed and visited >= _FIRST_SWEEPS:
            self._place_free_slots()
            self._fit_levels(width)
        is_trading = progress < _TRADING_ENDS
        if self._is_placed:
            wanted = max(0.5, _SPARE * board.free_slots)
            push = np.clip(1 - terms.spare / wanted, -1, 1) if is_trading else -3
            terms.rent[:] *= np.exp(_RENT_STEP * share * push)
            np.clip(terms.rent, 1e-9 * width, 1e9 * width, out=terms.rent)
        engine.sweep(batch, self._passes, int(_TRADES) * self._passes * self._is_placed)
        if progress > _MEMORY_BEGINS:
            over = self._load[batch] - terms.level
            remembered = np.maximum(terms.history[batch] + _MEMORY * over, 0)
            terms.history[batch] = np.where(
                terms.is_free[batch], terms.history[batch] * _FADING, remembered
            )

    def _fit_levels(self, width: float) -> None:
        terms, board = self._terms, self._board
        excess = width * board.slots * self._price
        fit_levels(self._load, terms.history, terms.is_free, excess, self._levels)
        levels = np.where(board.price > 0, np.maximum(self._levels, board.commit), np.inf)
        terms.level[:] = levels[self._engine.payer]

    def _place_free_slots(self) -> None:
        network, terms = self._engine.network, self._terms
        level = np.minimum(terms.level, self._load.max())
        excess: Floats = self._load - level
        if self._is_small:
            excess = excess * self._rng.random(excess.shape)
        terms.is_free[:] = place_free_slots(
            network, excess, network.capacity - level, self._board.free_slots
        )
        terms.spare[:] = 0
        terms.rent[:] = _FIRST_RENT * self._usual
        self._is_placed = True

    def _aim_lower(self) -> None:
        """Hold every meter to its present bill, and push some of them a little below it."""
        engine, terms, board = self._engine, self._terms, self._board
        levels = board.levels_of(*sides_of(engine.network, self._load))
        is_pushed = self._rng.random(len(levels)) < (0.4 if self._is_small else _PUSHED)
        depth = 10 ** self._rng.uniform(*((-1.5, 0) if self._is_small else (-2.7, -1.7)))
        target = np.where(is_pushed, np.maximum(levels * (1 - depth), board.commit), levels)
        terms.level[:] = np.where(board.price > 0, target, np.inf)[engine.payer]
        terms.limit[:] = np.where(board.price > 0, levels, np.inf)[engine.payer]
        terms.history[:], terms.is_free[:] = 0, False
        highest = np.argsort(-self._load, axis=0, kind="stable")[: board.free_slots]
        np.put_along_axis(terms.is_free, highest, True, axis=0)
        engine.meters.weight[:] = engine.price / (depth * self._usual) * 10
