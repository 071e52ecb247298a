"""Rounds that each minimise a smoothed bill, and then descend on the true one.

The first part is an augmented Lagrangian method on `load <= level` in the paid slots. A meter adds

    max(load[t] + history[t] - level, 0) ** 2 / (2 * width)

to the `smoothed_bill`. `history` is the scaled multiplier of that constraint, and grows while the
slot runs over. With the levels held, slots are routed one by one, and the width shrinks as the
round goes on. In the descent no billed level may rise, and the penalty pushes some of them down.
On a small instance, kicks between descents make it an iterated local search.
"""

from collections.abc import Iterator

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.smoothed_bill import fit_levels, multiplier_direction
from bitfreight_plugins.percentile.trees.solvers.incumbent import Incumbent
from bitfreight_plugins.percentile.trees.solvers.network import sides_of
from bitfreight_plugins.percentile.trees.solvers.routing.router import Router
from bitfreight_plugins.percentile.trees.solvers.search.free_slots import place_greedily
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters
from bitfreight_plugins.runtime.budget import Budget

_TIE_BREAK = 1e-9  # noise, in usual loads


class AugmentedLagrangian:
    """It changes the router's routes. An iteration is one of the router's batches of slots."""

    def __init__(
        self,
        router: Router,
        board: Board,
        incumbent: Incumbent,
        lowest: Floats,
        parameters: SearchParameters,
    ) -> None:
        """`lowest[relay]` has levels that no plan can go under."""
        self._router = router
        self._board = board
        self._incumbent = incumbent
        self._lowest = lowest
        self._parameters = parameters
        self._terms = router.terms
        self._load = router.routes.load
        self._rng = board.run.rng
        self._usual = float(self._load[:, router.can_carry].mean())
        self._is_small = router.effort.sum() < parameters.small
        self._passes = parameters.small_passes if self._is_small else 1
        self._rebuilt = self._rebuilt_share()
        is_shifted = self._rebuilt < 1
        self._trades = parameters.shifted_trades if is_shifted else self._passes
        self._last_width = parameters.shifted_last_width if is_shifted else parameters.last_width
        self._price = router.price[: router.network.relays]
        self._levels = np.zeros(router.network.relays)
        self._widest = self._width = parameters.first_width * self._usual
        self._is_placed = False
        tolled = np.maximum(router.price, parameters.least_tolled_price)
        router.meters.toll[:] = tolled * (
            parameters.shifted_toll if is_shifted else parameters.toll
        )

    def run(self, budget: Budget) -> None:
        parameters = self._parameters
        factor, power = parameters.sweeps_by_size
        sweeps = int(parameters.least_sweeps + factor * self._router.effort.sum() ** power)
        may_kick = self._is_small and parameters.kicks and parameters.descent
        steps = budget.steps()
        while budget.used < 1 and not self._board.is_settled:
            if self._incumbent.best and self._rng.random() < parameters.restart_chance:
                self._router.routes.take(self._incumbent.best)
            if may_kick and self._rng.random() < parameters.kick_chance:
                self._kick()
                self._round(budget, steps, sweeps // parameters.kick_speedup, smoothed=0)
            else:
                self._begin_smoothing()
                self._round(budget, steps, sweeps, self._smoothed_share())

    def _rebuilt_share(self) -> float:
        """The more viewers there are for each arc and delivery, the less a tree's shape matters."""
        parameters = self._parameters
        audience = self._router.network.audience
        if self._is_small or not (parameters.shifts and len(audience)):
            return 1.0
        choices = max(int(np.count_nonzero(self._router.routes.parent >= 0)), len(audience))
        share = parameters.rebuilds_per_choice * choices / float(audience.sum())
        return min(max(share, parameters.least_rebuilt), 1.0)

    def _smoothed_share(self) -> float:
        parameters = self._parameters
        if not parameters.smoothing:
            return 0
        if not parameters.descent:
            return 1
        return parameters.small_smoothed_share if self._is_small else parameters.smoothed_share

    def _round(self, budget: Budget, steps: Iterator[int], sweeps: int, smoothed: float) -> None:
        """It ends after that many sweeps, or with the budget. `smoothed` is a share of it."""
        router = self._router
        slots = self._board.slots
        begun = min(budget.used, 0.999)
        progress = visited = 0.0
        while progress < 1 and not self._board.is_settled:
            is_descent = progress >= smoothed
            if is_descent:
                self._aim_lower()
            for batch in router.batches(self._rng.permutation(slots)):
                if next(steps, None) is None:
                    progress = 1
                    break
                if is_descent:
                    router.sweep(batch, self._passes, 0, self._rebuilt)
                else:
                    self._smoothed_step(batch, progress / smoothed, visited)
                visited += len(batch) / slots
                progress = max(visited / sweeps, (budget.used - begun) / (1 - begun))
                if not is_descent and progress >= smoothed:
                    break
            self._incumbent.keep(router.routes)

    def _begin_smoothing(self) -> None:
        parameters = self._parameters
        rng = self._rng
        self._terms.history[:] = 0
        self._terms.limit[:] = np.inf
        self._terms.is_free[:] = False
        self._is_placed = False
        if self._is_small:
            relays = len(self._levels)
            self._price = self._router.price[:relays] * rng.lognormal(0, rng.random(), relays)
            factor = 10 ** rng.uniform(*parameters.small_width)
            self._widest = parameters.first_width * self._usual * factor

    def _smoothed_step(self, batch: Ints, progress: float, visited: float) -> None:
        """`progress` is the share of the smoothing that is done, and `visited` its sweeps."""
        terms = self._terms
        parameters = self._parameters
        width = self._widest * (self._last_width / parameters.first_width) ** progress
        terms.history[:] *= width / self._width  # so that it adds as much to the price as before
        self._width = width
        self._router.meters.weight[:] = 1 / (2 * width)
        self._fit_levels()
        if self._is_placed:
            self._update_multipliers(progress, len(batch) / self._board.slots)
        elif visited >= parameters.placing_sweeps or progress > parameters.latest_placing:
            self._place_free_slots()
            self._fit_levels()
        is_trading = self._is_placed and parameters.free_slot_trading
        self._router.sweep(batch, self._passes, self._trades if is_trading else 0, self._rebuilt)
        if progress > parameters.history_begins:
            history = terms.history[batch]
            over = self._load[batch] - terms.level
            updated = np.maximum(history + parameters.history_step * over, 0)
            terms.history[batch] = np.where(terms.is_free[batch], history, updated)

    def _fit_levels(self) -> None:
        terms = self._terms
        excess = self._width * self._board.slots * self._price
        fit_levels(self._load + terms.history, terms.is_free, excess, self._levels)
        terms.level[:] = self._by_meter(np.maximum(self._levels, self._lowest))

    def _update_multipliers(self, progress: float, share: float) -> None:
        """`share` is the batch's share of a sweep."""
        terms = self._terms
        parameters = self._parameters
        if progress < parameters.trading_ends:
            step = np.interp(progress, (0, parameters.trading_ends), parameters.multiplier_steps)
            wanted = max(parameters.least_spare, parameters.spare_share * self._board.free_slots)
            change = step * multiplier_direction(terms.spare, wanted)
        else:
            change = np.full(len(terms.multiplier), -1.0)  # until the spare ones are taken
        terms.multiplier[:] *= np.exp(share * change)
        np.clip(terms.multiplier, 1e-9 * self._usual, 1e9 * self._usual, out=terms.multiplier)

    def _place_free_slots(self) -> None:
        network = self._router.network
        terms = self._terms
        parameters = self._parameters
        level = np.minimum(terms.level, self._load.max())
        excess = self._load - level
        if self._is_small:
            excess *= self._rng.random(excess.shape)
        room = network.capacity - level
        terms.is_free[:] = place_greedily(network, excess, room, self._board.free_slots, parameters)
        terms.spare[:] = 0
        terms.multiplier[:] = parameters.first_multiplier * self._usual
        self._is_placed = True

    def _aim_lower(self) -> None:
        """Hold every meter to its present bill, and push some of them a little below it."""
        parameters = self._parameters
        levels = self._billed_levels()
        depths = parameters.small_depth if self._is_small else parameters.depth
        depth = 10 ** self._rng.uniform(*depths)
        is_pushed = self._rng.random(len(levels)) < parameters.push_chance
        self._aim_at(levels * (1 - depth * is_pushed), levels, depth, _TIE_BREAK)

    def _kick(self) -> None:
        """Leave a local optimum: route for levels and free slots that are near, but random."""
        parameters = self._parameters
        rng = self._rng
        levels = self._billed_levels()
        is_moved = rng.random(len(levels)) < parameters.kicked_levels / len(levels)
        target = levels + is_moved * rng.normal(0, parameters.kick_size * (levels + self._usual))
        noise = parameters.kick_noise * rng.random() ** 2
        self._aim_at(target, np.full(len(levels), np.inf), 1, noise)
        self._router.sweep(np.arange(self._board.slots), 2 * self._passes)

    def _aim_at(self, target: Floats, limit: Floats, depth: float, noise: float) -> None:
        """Each meter's free slots are its highest, give or take `noise` times a usual load."""
        router = self._router
        terms = self._terms
        parameters = self._parameters
        terms.level[:] = self._by_meter(np.maximum(target, self._lowest))
        terms.limit[:] = self._by_meter(limit)
        terms.history[:] = 0
        terms.is_free[:] = False
        heights = self._load + noise * self._usual * self._rng.random(self._load.shape)
        highest = np.argsort(-heights, axis=0)[: self._board.free_slots]
        np.put_along_axis(terms.limit, highest, np.inf, axis=0)
        # The lowest bursts are pushed too: one that gets under the level gives its slot back.
        pushed = int(parameters.pushed_bursts * self._rng.random() ** 2 * (len(highest) + 1))
        np.put_along_axis(terms.is_free, highest[: len(highest) - pushed], True, axis=0)
        router.meters.weight[:] = parameters.descent_weight * router.price / (depth * self._usual)

    def _billed_levels(self) -> Floats:
        return self._board.levels_of(*sides_of(self._router.network, self._load))

    def _by_meter(self, levels: Floats) -> Floats:
        """A relay that pays nothing has no level."""
        return np.where(self._board.price > 0, levels, np.inf)[self._router.payer]
