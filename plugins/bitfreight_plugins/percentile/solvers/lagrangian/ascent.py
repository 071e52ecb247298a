"""The search for good prices: rounds of gradient ascent, on ever finer classes of slots."""

from collections.abc import Generator, Iterator

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.lagrangian.classes import dissolve, mean_traffic, split
from bitfreight_plugins.percentile.solvers.lagrangian.knapsacks import new_curves
from bitfreight_plugins.percentile.solvers.lagrangian.meters import new_work, respond
from bitfreight_plugins.percentile.solvers.lagrangian.prices import Prices
from bitfreight_plugins.percentile.solvers.lagrangian.proof import levels_between, prove
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Groups, Legs, Traffic

# Each round's most classes, its steps, and their first and last length as a share of the price.
_ROUNDS = ((8, 120, 0.15, 0.02), (32, 200, 0.05, 0.005), (128, 200, 0.025, 0.003))
_LAST_ROUND = (50, 0.02, 0.004)  # it is repeated, each time with more and shorter steps
_MOST_CELLS = 3_000_000  # classes times legs, for the sake of memory
_LEVELS = 10  # that a meter chooses from in a step
_TEMPERATURE = 0.6  # in step lengths, times a meter's share of the offers
_BLUR = 10.0  # in step lengths
_UNPRICED_WEIGHT = 0.05  # a class with no price may yet hide slots that need one
_LEAST_GAIN = 1e-3  # of a round, as a share of the bound
_BEHIND = 0.97  # of the board's bound; finer classes would not catch up from below it
_GOLDEN = 0.618034


class Ascent:
    def __init__(self, traffic: Traffic, legs: Legs, groups: Groups, board: Board) -> None:
        """The board must have a plan, which costs more than nothing."""
        self._traffic = traffic
        self._legs = legs
        self._groups = groups
        self._board = board
        self._classes: list[Ints] = [np.arange(board.slots)]
        self._prices = Prices(traffic, legs, groups, board)
        self._most_classes = _MOST_CELLS // (len(legs.route) + _LEVELS)
        self._bound = -np.inf
        self._most_level = board.levels_of(traffic.most)

    def coarse_rounds(self) -> Iterator[None]:
        """Offer a bound after each round. It yields often."""
        for count, steps, first, last in _ROUNDS:
            yield from self._split(min(count, self._most_classes))
            bound = yield from self.round(steps, first, last)
            self._bound = max(self._bound, bound)

    def fine_rounds(self) -> Iterator[None]:
        """Go on with single slots, or as many classes as fit, until a round gains too little."""
        if self._bound < _BEHIND * self._board.bound:
            return
        sizes = np.array([len(slots) for slots in self._classes])
        is_dear = self._prices.weights > _UNPRICED_WEIGHT
        if len(sizes) + sizes @ is_dear <= self._most_classes:
            self._adopt(*dissolve(self._classes, is_dear))
        else:
            yield from self._split(self._most_classes)
        steps, first, last = _LAST_ROUND
        while True:
            before = self._board.bound
            bound = yield from self.round(steps, first, last)
            if not bound > before + _LEAST_GAIN * abs(before):
                return
            steps, first, last = 2 * steps, 0.7 * first, 0.6 * last

    def _split(self, count: int) -> Iterator[None]:
        weight = self._prices.weights + _UNPRICED_WEIGHT
        self._adopt(*(yield from split(self._traffic.demand, self._classes, weight, count)))

    def _adopt(self, classes: list[Ints], old: Ints) -> None:
        self._classes = classes
        self._prices.inherit(old)

    def round(self, steps: int, first: float, last: float) -> Generator[None, None, float]:
        """Take steps that shrink from `first` to `last`, and offer and return the bound.

        It is minus infinity where it would be far below the board's, and so is not worked out.
        """
        board = self._board
        highest = board.affordable(self._most_level, board.best)
        estimate = yield from self._ascend(highest, np.geomspace(first, last, steps))
        if estimate < _BEHIND * board.bound:
            return -np.inf
        bound = yield from prove(
            self._traffic, self._legs, self._groups, board, highest, self._classes, self._prices
        )
        board.offer_bound(bound)
        return bound

    def _ascend(self, highest: Floats, lengths: Floats) -> Generator[None, None, float]:
        """Take steps of these lengths, and return the value on the classes' mean traffic."""
        board = self._board
        prices = self._prices
        means = mean_traffic(self._traffic, self._classes)
        sizes = np.array([len(slots) for slots in self._classes], np.float64)
        volume = means.demand * sizes[:, None]
        curves = new_curves(len(sizes), self._legs)
        work = new_work(len(sizes), _LEVELS)
        taken = np.empty(prices.pay.shape)
        chosen = np.empty(len(highest))
        levels = np.full((len(highest), _LEVELS + 1), np.inf)
        value = 0.0
        for step, length in enumerate(lengths):
            # The levels shift from step to step, or the prices would favour those in between.
            points = (np.arange(_LEVELS) - step * _GOLDEN % 1) / (_LEVELS - 2)
            levels[:, :-1] = levels_between(board.commit, highest, points.clip(0, 1))
            offered = float(np.einsum("kc,kc->", prices.offer, volume))
            price = board.price - prices.of_groups @ self._groups.members
            temperature = _TEMPERATURE * length * max(offered, board.bound) / len(highest)
            profit = respond(
                *(means, sizes, self._legs, prices.pay, levels, price, board.free_slots),
                *(temperature, _BLUR * length, curves, work, taken, chosen),
            )
            value = offered + float(prices.of_groups @ self._groups.least) - profit
            prices.step(taken, chosen, length)
            yield
        return value
