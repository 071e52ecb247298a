"""The search for the rows' prices: subgradient steps on a smoothed Lagrangian.

A relay's profit is nearly the same at many levels, so its best level would jump about from step to
step. It therefore mixes its levels, and the mixture remembers which have lagged behind.
"""

from collections.abc import Generator

import numpy as np
from scipy.special import softmax

from bitfreight import Floats
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.lagrangian.proof import levels_between
from bitfreight_plugins.percentile.trees.solvers.bound.knapsacks import (
    Mixture,
    Prices,
    Tally,
    step_prices,
)
from bitfreight_plugins.percentile.trees.solvers.bound.rows import Rows

_POINTS = np.linspace(0, 1, 12)  # the levels that a relay mixes
_BUSY_SHARE = 0.4  # of the slots. A *usual* price spreads a relay's price over these
_FIRST_PRICE = 0.4  # in usual prices, as is the next
_LINEAR = 0.3  # the scale of prices is even below this, and geometric above
_STEP = 0.6  # in places on the scale
_MOMENTUM = 0.6
_AVERAGED_SHARE = 0.3  # of a round's steps
# The next two are in spacings of the scale, so that all smoothing shrinks together.
_WIDTH = 1.5  # times the price of a free slot
_TEMPERATURE = 0.5  # times a typical bill for the relay's highest level
_MEMORY = 0.1  # the share of a level's lag that stays with it
_LEAST_LOG_CHANCE = -8.0
_WAKE_EVERY = 8  # steps, for a slot without prices


class Ascent:
    def __init__(self, rows: Rows, lowest: Floats, board: Board, typical: float) -> None:
        """`lowest` has levels that no plan is under, and `typical` is a typical relay's price."""
        self._board = board
        self._lowest = lowest
        self._typical = typical
        self._usual = typical / (_BUSY_SHARE * board.slots)
        self.adopt(rows, np.full(len(rows.demand), _FIRST_PRICE * self._usual))
        self._prior = np.tile(_LEAST_LOG_CHANCE * _POINTS**1.5, (len(lowest), 1))
        self._chance = softmax(self._prior, axis=1)
        self._slot_price = _FIRST_PRICE * self._usual * (self._level[:, -1:] - self._level)

    def adopt(self, rows: Rows, price: Floats) -> None:
        """Go on with other rows, at these prices."""
        self.rows = rows
        self.price = price
        # At this level, a relay meets all that it can in every slot.
        self.highest = np.maximum(self._board.rates_of(rows.most), self._lowest)
        self._level = levels_between(self._lowest, self.highest, _POINTS)
        span = self.highest - self._lowest
        peak = rows.most.max(axis=0)
        self._size = np.where(span > 0, span, peak) + 1e-9 * (peak.max() or 1)

    def round(self, spacing: float, steps: int) -> Generator[None, None, None]:
        """Improve `price`, on a scale whose places differ by the share `spacing`."""
        slots = np.arange(self._board.slots)
        places = np.arange(int(np.log(len(slots) / _LINEAR) / spacing) + 3)
        scale = _LINEAR * self._usual * np.expm1(spacing * places)
        position = np.minimum(np.interp(self.price, scale, places), places[-2])
        prices = Prices(scale, position, np.zeros(len(position)), np.ones(len(slots), bool))
        averaged = int(np.ceil(_AVERAGED_SHARE * steps))
        total = np.zeros(len(position))
        for step in range(steps):
            awake = slots[prices.is_priced | ((slots + step) % _WAKE_EVERY == 0)]
            mixture = self._mixture(spacing)
            tally = Tally._make(np.zeros(self._level.shape) for _ in Tally._fields)
            step_prices(self.rows, awake, prices, mixture, _STEP, _MOMENTUM, tally)
            self._mix_levels(self._price_free_slots(tally, mixture.width[:, None]), spacing)
            if step >= steps - averaged:
                total += position
            yield
        self.price = np.interp(total / averaged, places, scale)

    def _mixture(self, spacing: float) -> Mixture:
        slot_price = np.maximum((self._chance * self._slot_price).sum(axis=1), 0)
        width = _WIDTH * spacing * (slot_price + _LINEAR * self._usual * self._size)
        return Mixture(self._level, self._chance, self._slot_price, width)

    def _price_free_slots(self, tally: Tally, width: Floats) -> Floats:
        """Take a damped Newton step towards using all of them, and return the profits after it."""
        free_slots = self._board.free_slots
        before = self._slot_price
        over = tally.free_slots - free_slots
        newton = np.clip(over / np.maximum(tally.in_doubt, max(free_slots / 2, 1)), -1, 1)
        self._slot_price = np.maximum(before + newton * width, -width / 2)
        earned = tally.earned + free_slots * before - (self._slot_price - before) * over / 2
        return np.asarray(earned - self._board.price[:, None] * self._level)

    def _mix_levels(self, profit: Floats, spacing: float) -> None:
        temperature = _TEMPERATURE * spacing * self._typical * self._size[:, None]
        lag = (profit - profit.max(axis=1, keepdims=True)) / temperature
        prior = self._prior + _MEMORY * lag
        self._prior = np.maximum(prior - prior.max(axis=1, keepdims=True), _LEAST_LOG_CHANCE)
        self._chance = softmax(self._prior + lag, axis=1)
