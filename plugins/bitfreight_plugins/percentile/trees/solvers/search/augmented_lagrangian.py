"""The two parts of a round on the trees: a smoothed bill, and then a descent on the true one.

The first is an augmented Lagrangian method on `load <= level` in the paid slots. A meter adds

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
from bitfreight_plugins.percentile.trees.solvers.network import sides_of
from bitfreight_plugins.percentile.trees.solvers.routing.router import Router
from bitfreight_plugins.percentile.trees.solvers.routing.terms import Terms, worst_slots
from bitfreight_plugins.percentile.trees.solvers.search.free_slots import place_greedily
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters

_TIE_BREAK = 1e-9  # noise, in usual loads


class AugmentedLagrangian:
    """The steps that `Rounds` takes on the router's routes, each for a batch of slots.

    Attributes:
        is_small: Whether luck counts for more than patience.
        rebuilt: The share of trees that a visit rebuilds. It is small where audiences are large.
    """

    def __init__(
        self, router: Router, board: Board, lowest: Floats, parameters: SearchParameters
    ) -> None:
        """`lowest[relay]` has levels that no plan can go under."""
        self._router = router
        self._board = board
        self._lowest = lowest
        self._parameters = parameters
        self._terms = router.terms
        self._load = router.routes.load
        self._rng = board.run.rng
        self._usual = float(self._load[:, router.can_carry].mean())
        self.is_small = parameters.is_small(len(router.network.receiver), board.slots)
        self._passes = parameters.small_passes if self.is_small else 1
        self.rebuilt = self._share_rebuilt()
        is_shifted = self.rebuilt < 1
        self._usual_trades = parameters.shifted_trades if is_shifted else self._passes
        self._last_width = parameters.shifted_last_width if is_shifted else parameters.last_width
        self._price = router.price[: router.network.relays]
        self._levels = np.zeros(router.network.relays)
        self._widest = self._width = parameters.first_width * self._usual
        self._is_placed = False
        tolled = np.maximum(router.price, parameters.least_tolled_price)
        router.meters.toll[:] = tolled * (
            parameters.shifted_toll if is_shifted else parameters.toll
        )

    def _share_rebuilt(self) -> float:
        """The more viewers there are for each arc and delivery, the less a tree's shape matters."""
        parameters = self._parameters
        audience = self._router.network.audience
        if self.is_small or not (parameters.shifts and len(audience)):
            return 1.0
        choices = max(int(np.count_nonzero(self._router.routes.parent >= 0)), len(audience))
        share = parameters.rebuilds_per_choice * choices / float(audience.sum())
        return min(max(share, parameters.least_rebuilt), 1.0)

    def smoothed_share(self, is_late: bool) -> float:
        """The smoothing's share of the work on the trees. The descent has the rest."""
        parameters = self._parameters
        if not parameters.descent:
            return 1
        if self.is_small:
            return parameters.small_smoothed_share
        return parameters.late_smoothed_share if is_late else parameters.smoothed_share

    def begin_afresh(self) -> None:
        """Begin a smoothing at the first width, and with no free slots."""
        parameters = self._parameters
        rng = self._rng
        self._begin(parameters.first_width, parameters.history_begins)
        self._terms.is_free[:] = False
        self._is_placed = False
        if self.is_small:
            relays = len(self._levels)
            self._price = self._router.price[:relays] * rng.lognormal(0, rng.random(), relays)
            self._widest *= 10 ** rng.uniform(*parameters.small_width)

    def reheat(self) -> None:
        """Begin a narrower smoothing, in which the bursts of the present routes stay free."""
        parameters = self._parameters
        self._begin(parameters.reheat * parameters.first_width, 0)
        self._free_the_bursts()

    def begin_polish(self, is_dealt: bool) -> None:
        """Begin a smoothing so narrow that the bill hardly rises. A trade would upset it."""
        parameters = self._parameters
        first, last = parameters.dealt_widths if is_dealt else (self._last_width,) * 2
        self._begin(first, 0)
        self._narrowing = last / first
        self._trades = 0
        self.recover_terms()

    def recover_terms(self) -> None:
        """Set the levels, free slots and multipliers from the routes alone."""
        terms = self._terms
        self._free_the_bursts()
        bursts = np.maximum(self._load - terms.level, 0).sum(axis=0)
        mean_burst = bursts / np.maximum(terms.is_free.sum(axis=0), 1)
        terms.multiplier[:] = self._parameters.start_multiplier * np.fmax(mean_burst, self._usual)
        self._is_placed = True

    def _free_the_bursts(self) -> None:
        terms = self._terms
        terms.level[:] = self._by_meter(self._billed_levels())
        terms.is_free[:] = self._load > terms.level
        terms.spare[:] = self._board.free_slots - terms.is_free.sum(axis=0)

    def begin_from(self, fluid: Terms, is_dealt: bool) -> None:
        """Begin a smoothing from the fluid model's terms, whose levels are held at first."""
        parameters = self._parameters
        terms = self._terms
        if is_dealt:
            first, last = parameters.dealt_widths
            self._begin(first, 0)
            self._narrowing = last / first
            self._trades = 0  # the model has weighed them with far more care
        else:
            self._begin(parameters.reheat * parameters.first_width, parameters.history_begins)
        self._held = parameters.dealt_held_share if is_dealt else parameters.held_share
        terms.level[:] = fluid.level
        terms.is_free[:] = fluid.is_free
        terms.spare[:] = fluid.spare
        terms.multiplier[:] = fluid.multiplier
        self._is_placed = True

    def _begin(self, width: float, history_begins: float) -> None:
        self._terms.history[:] = 0
        self._terms.limit[:] = np.inf
        self._widest = width * self._usual
        self._narrowing = self._last_width / width
        self._history_begins = history_begins
        self._trades = self._usual_trades
        self._held = 0.0  # the share of the smoothing for which levels are not fitted
        self._visited = 0.0  # in sweeps
        self._router.meters.weight[:] = 1 / (2 * self._widest)

    def smoothed_batches(self) -> Iterator[Ints]:
        """All slots, and then again those that run over most, since they set the levels."""
        router = self._router
        yield from router.batches(self._rng.permutation(self._board.slots))
        if not self.is_small:
            worst = worst_slots(self._load, self._terms, self._parameters.revisited_share)
            yield from router.batches(self._rng.permutation(worst))

    def smoothed_step(self, batch: Ints, progress: float) -> None:
        """`progress` is the share of the smoothing that is done."""
        terms = self._terms
        parameters = self._parameters
        share = len(batch) / self._board.slots
        width = self._widest * self._narrowing**progress
        terms.history[:] *= width / self._width  # so that it adds as much to the price as before
        self._width = width
        self._router.meters.weight[:] = 1 / (2 * width)
        # Slots that have not yet been routed for new free slots would drive the levels up.
        if self._held and (progress < self._held or self._visited < 1):
            self._router.sweep(batch, self._passes, 0, self.rebuilt)
            self._visited += share
            return
        self._fit_levels()
        if self._is_placed:
            self._update_multipliers(progress, share)
        elif self._visited >= parameters.placing_sweeps or progress > parameters.latest_placing:
            self._place_free_slots()
            self._fit_levels()
        is_trading = self._is_placed and parameters.free_slot_trading
        self._router.sweep(batch, self._passes, self._trades if is_trading else 0, self.rebuilt)
        self._visited += share
        if progress > self._history_begins:
            history = terms.history[batch]
            over = self._load[batch] - terms.level
            updated = np.maximum(history + parameters.history_step * over, 0)
            terms.history[batch] = np.where(terms.is_free[batch], history, updated)

    def descent_step(self, batch: Ints) -> None:
        """Route under the terms that `aim_lower` has set."""
        self._router.sweep(batch, self._passes, 0, self.rebuilt)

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
        if self.is_small:
            excess *= self._rng.random(excess.shape)
        room = network.capacity - level
        terms.is_free[:] = place_greedily(network, excess, room, self._board.free_slots, parameters)
        terms.spare[:] = 0
        terms.multiplier[:] = parameters.first_multiplier * self._usual
        self._is_placed = True

    def aim_lower(self) -> None:
        """Hold every meter to its present bill, and push some of them a little below it."""
        parameters = self._parameters
        levels = self._billed_levels()
        depths = parameters.small_depth if self.is_small else parameters.depth
        depth = 10 ** self._rng.uniform(*depths)
        is_pushed = self._rng.random(len(levels)) < parameters.push_chance
        self._aim_at(levels * (1 - depth * is_pushed), levels, depth, _TIE_BREAK)

    def kick(self) -> None:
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
