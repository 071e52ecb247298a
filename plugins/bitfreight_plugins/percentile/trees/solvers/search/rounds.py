"""The rounds of the search: where each one starts, and which stages it has."""

from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.trees.solvers.fluid.dealing import deal_feeds, pinned_network
from bitfreight_plugins.percentile.trees.solvers.incumbent import Incumbent
from bitfreight_plugins.percentile.trees.solvers.network import firsts, overloaded_slots, sides_of
from bitfreight_plugins.percentile.trees.solvers.routing.router import BATCH, Router
from bitfreight_plugins.percentile.trees.solvers.search.augmented_lagrangian import (
    AugmentedLagrangian,
)
from bitfreight_plugins.percentile.trees.solvers.search.fluid_smoothing import FluidSmoothing
from bitfreight_plugins.percentile.trees.solvers.search.pace import Pace
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters
from bitfreight_plugins.runtime.budget import Budget

_REPAIR_SWEEPS = 8
_MOST_OPTIONS = 30_000_000  # of all deliveries, for which the fluid model needs memory


class Rounds:
    """It changes the router's routes. Its stages are generators that yield after each iteration."""

    def __init__(
        self,
        router: Router,
        board: Board,
        incumbent: Incumbent,
        lowest: Floats,
        parameters: SearchParameters,
        is_warm: bool = False,
    ) -> None:
        """`lowest[relay]` has levels that no plan can go under.

        With `is_warm`, the routes are the run's start, and may be good already.
        """
        self._router = router
        self._board = board
        self._incumbent = incumbent
        self._lowest = lowest
        self._parameters = parameters
        self._rng = board.run.rng
        self._trees = AugmentedLagrangian(router, board, lowest, parameters)
        factor, power = parameters.sweeps_by_size
        most = int(parameters.least_sweeps + factor * router.effort.sum() ** power)
        first = max(parameters.first_sweeps, parameters.first_deliveries / int(router.effort.sum()))
        self._is_dealt = (
            self._suits_fluid and self._trees.rebuilt <= parameters.most_rebuilt_if_dealt
        )
        growth = parameters.dealt_growth if self._is_dealt else parameters.growth
        self._pace = Pace(board.run, first, growth, most, parameters)
        self._was_guided = False
        # Kicks and descents go on from any plan as they are.
        self._is_warm = is_warm and parameters.smoothing and not self._trees.is_small
        self._iterations = self._rounds()

    @property
    def is_in_first(self) -> bool:
        return self._pace.rounds == 1 and self._pace.progress < 1

    def run(self, budget: Budget) -> None:
        """A second call goes on where the first stopped, even in the middle of a round."""
        self._pace.resume(budget, self._incumbent.handover_seconds)
        for _ in budget.steps():
            if self._board.is_settled:
                break
            next(self._iterations)
        self._incumbent.keep(self._router.routes)

    def _rounds(self) -> Iterator[None]:
        parameters = self._parameters
        trees = self._trees
        pace = self._pace
        may_kick = trees.is_small and parameters.kicks and parameters.descent
        is_levelling_off = False
        is_from_start = self._is_warm and (yield from self._is_start_good())
        if is_from_start:
            yield from self._take_start()
        while True:
            before = self._incumbent.cost
            if self._incumbent.best and self._rng.random() < parameters.restart_chance:
                self._router.routes.take(self._incumbent.best)
            is_kick = may_kick and self._rng.random() < parameters.kick_chance
            is_fresh = pace.rounds == 0 or pace.is_full_grown or is_levelling_off
            is_guided = self._is_guided_next()
            share = parameters.start_share if is_from_start else 1
            pace.begin_round(parameters.kick_speedup if is_kick else 1, share)
            if is_kick:
                trees.kick()
            elif is_guided:
                self._was_guided = True
                yield from self._smooth_fluid()
                trees.begin_from(self._fluid.terms, self._is_dealt)
                if self._is_dealt:
                    yield from self._deal()
                yield from self._smooth()
            elif parameters.smoothing:
                if is_fresh and not is_from_start:
                    trees.begin_afresh()
                else:
                    trees.reheat()
                yield from self._smooth(is_levelling_off)
            yield from self._descend()
            # Where little is left to gain, a long wait for the next plan loses little.
            is_levelling_off = self._incumbent.cost > (1 - parameters.small_gain) * before
            if is_from_start and (is_levelling_off or not pace.has_room_for_next):
                yield from self._polish(parameters.polishing_rounds)
            is_from_start = False
            if is_levelling_off:
                pace.lengthen_next(parameters.leap)
            self._incumbent.offer_if_due()
            pace.start_clock()

    def _is_start_good(self) -> Generator[None, None, bool]:
        """Whether its relays burst in turn, or else a narrow sweep gains little on it."""
        parameters = self._parameters
        router = self._router
        board = self._board
        egress = sides_of(router.network, router.routes.load)[0]
        unplanned = board.rates_of(egress.sum(axis=1))
        if board.rates_of(egress).sum() < parameters.planned_share * unplanned:
            return True
        before = self._incumbent.cost
        self._trees.begin_polish(is_dealt=False)
        for batch in router.batches(np.arange(board.slots)):
            self._trees.smoothed_step(batch, 0)
            yield
        self._keep()
        return self._incumbent.cost > (1 - parameters.poor_start_gain) * before

    def _take_start(self) -> Iterator[None]:
        """Set the terms of the first round from a good start."""
        if self._is_dealt:  # dealing will discard the start's trees, so they get a round first
            yield from self._polish(1)
        self._restore_best()
        self._trees.recover_terms()
        if self._is_dealt:
            self._fluid.start_from(self._router.terms, self._parameters.dealt_fluid_widths)

    def _restore_best(self) -> None:
        if self._incumbent.best:
            self._router.routes.take(self._incumbent.best)

    def _polish(self, rounds: int) -> Iterator[None]:
        """Rounds that stay close to the best plan, for one that a usual round cannot beat yet."""
        for _ in range(rounds):
            self._incumbent.offer_if_due()
            self._restore_best()
            self._pace.start_clock()
            self._pace.begin_round()
            self._trees.begin_polish(self._is_dealt)
            yield from self._smooth(is_late=True)
            yield from self._descend()

    @cached_property
    def _suits_fluid(self) -> bool:
        parameters = self._parameters
        network = self._router.network
        may_trade = parameters.smoothing and parameters.free_slot_trading and self._board.free_slots
        if self._trees.is_small or not (may_trade and network.has_users):
            return False
        if len(network.receiver) * np.diff(network.first_option).mean() > _MOST_OPTIONS:
            return False
        viewers = np.diff(firsts(network.audience)[network.first_delivery])
        traffic = self._router.routes.load.sum()
        return bool(network.rate @ viewers > parameters.least_feed_share * traffic)

    def _is_guided_next(self) -> bool:
        """Whether the next round begins on the fluid model."""
        pace = self._pace
        if pace.is_full_grown:  # every other round can find what the model does not see
            return self._suits_fluid and (pace.rounds % 2 == 0) == self._is_dealt
        if self._is_dealt:
            return True
        # It undoes what the trees have settled into, which only a whole round makes up for.
        is_due = pace.rounds >= self._parameters.rounds_before_fluid and not self._was_guided
        return is_due and pace.has_room_for_next and self._suits_fluid

    @cached_property
    def _fluid(self) -> FluidSmoothing:
        lowest = np.where(self._board.price > 0, self._lowest, np.inf)
        free_slots = self._board.free_slots
        return FluidSmoothing(self._router, lowest, free_slots, self._parameters, self._rng)

    def _smooth_fluid(self) -> Iterator[None]:
        """An iteration is as many of its sweeps as take about as long as a batch of trees."""
        fluid = self._fluid
        pace = self._pace
        parameters = self._parameters
        share = parameters.dealt_fluid_share if self._is_dealt else parameters.fluid_share
        widths = parameters.dealt_fluid_widths if self._is_dealt else parameters.fluid_widths
        deliveries = int(self._router.effort.sum())
        effort = parameters.pool_effort * len(fluid.pools.party)
        at_once = max(1, int(min(deliveries, BATCH * self._router.parts) / effort))
        pace.start_clock()
        while pace.progress < share:
            for _ in range(at_once):
                fluid.sweep(min(pace.progress / share, 1), pace.step / share, widths)
                pace.advance(effort / deliveries, 1 / at_once)
            yield

    def _deal(self) -> Iterator[None]:
        """Replace the routes by trees that follow the flows."""
        router = self._router
        dealt = deal_feeds(router.network, self._fluid.pools)
        pinned = router.for_network(pinned_network(router.network, dealt))
        slots = self._board.slots
        for batch in router.batches(np.arange(slots)):
            if pinned.route(batch) >= 0:
                return  # the model knows no links, so the present trees must find their own way
            self._pace.advance(len(batch) / slots)
            yield
        router.routes.take(dealt._replace(parent=pinned.routes.parent, load=pinned.routes.load))
        # The model's capacities are soft, and a short round may end here.
        for _ in range(_REPAIR_SWEEPS):
            router.sweep(
                overloaded_slots(router.network, router.routes), rebuilt=self._trees.rebuilt
            )
        self._keep()

    def _smooth(self, is_late: bool = False) -> Iterator[None]:
        pace = self._pace
        begin = pace.progress
        end = begin + (1 - begin) * self._trees.smoothed_share(is_late)
        while pace.progress < end:
            for batch in self._trees.smoothed_batches():
                self._trees.smoothed_step(batch, (pace.progress - begin) / (end - begin))
                pace.advance(len(batch) / self._board.slots)
                yield
                if pace.progress >= end:
                    break
            self._keep()

    def _descend(self) -> Iterator[None]:
        pace = self._pace
        slots = self._board.slots
        while pace.progress < 1:
            self._trees.aim_lower()
            for batch in self._router.batches(self._rng.permutation(slots)):
                self._trees.descent_step(batch)
                pace.advance(len(batch) / slots)
                yield
                if pace.progress >= 1:
                    break
            self._keep()

    def _keep(self) -> None:
        self._incumbent.keep(self._router.routes)
        self._pace.start_clock()
