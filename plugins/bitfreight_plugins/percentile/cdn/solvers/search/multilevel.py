"""The order of the rounds: ever longer ones, on ever smaller bundles of customers."""

import math
from collections.abc import Callable

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import new_slot
from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first
from bitfreight_plugins.percentile.cdn.kernel.network import Network
from bitfreight_plugins.percentile.cdn.kernel.repair import repair
from bitfreight_plugins.percentile.cdn.solvers.search.coarsening import (
    alike_customers,
    coarsen,
)
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cdn.solvers.search.penalty_method import PenaltyMethod
from bitfreight_plugins.percentile.cdn.solvers.search.rounds import Rounds
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget

_REPAIR_PASSES = 20
_QUICK_PASS = 300_000  # in slots times routes. Up to this, single customers do as well in any time


class Multilevel:
    """A round gives a plan, and shows whether a longer one, or smaller bundles, would fit."""

    def __init__(
        self,
        network: Network,
        board: Board,
        parameters: SearchParameters,
        offer: Callable[[Ints], None],
        is_warm: bool = False,
    ) -> None:
        """With `is_warm`, the first assignment that it gets is the run's start, and may be good."""
        self._is_warm = is_warm
        self._network = network
        self._board = board
        self._parameters = parameters
        self._offer = offer
        self._usual = float(network.demand[network.demand > 0].mean())
        self._sets = alike_customers(network)
        edges = len(np.unique(network.route_server))
        self._fewest_bundles = max(parameters.fewest_bundles, math.ceil(edges / len(self._sets)))
        self._rounds: Rounds | None = None
        self._bundles = 0  # of each set of alike customers; 0 where they move singly

    def run(self, start: Ints, budget: Budget) -> None:
        """Improve on `start[slot, customer]`, which fits. Another call goes on where this ends."""
        if not self._rounds:
            self._rounds = self._first_round(start, budget)
        elif not self._bundles:
            self._rounds.search.adopt(start)
        while budget.used < 1 and not self._board.is_settled:
            self._rounds = self._next_round(self._rounds, start, budget)

    def _first_round(self, start: Ints, budget: Budget) -> Rounds:
        """Make it, and return the rounds that it belongs to."""
        parameters = self._parameters
        bundles = self._fewest_bundles
        # Later rounds build on the first, so a short first call must not cut it short.
        whole = budget if budget.iterations else Budget(self._board.run)
        if self._is_warm:
            rounds = self._rounds_on(bundles, start, budget, keeps_start=True)
            if rounds.try_start(whole):
                return rounds
        if not self._is_warm or self._is_worthwhile(bundles):
            rounds = self._rounds_on(bundles, start, budget)
        rounds.run_fresh(whole, parameters.shortest_round, parameters.first_share)
        return rounds

    def _next_round(self, rounds: Rounds, start: Ints, budget: Budget) -> Rounds:
        """Make it, and return the rounds that it belongs to."""
        if self._is_warm and not rounds.longest_fresh:  # the start has turned out poor
            self._is_warm = False
            if self._is_worthwhile(self._fewest_bundles):
                return self._first_round(start, budget)
        full = self._parameters.bundled_passes
        lacks_full_round = self._bundles and rounds.longest_fresh < full
        if lacks_full_round and rounds.search.passes_left(budget) > 2 * rounds.longest_fresh:
            rounds.run_fresh(budget, full)
        elif self._bundles and self._can_refine(rounds.search, budget):
            rounds = self._rounds_on(2 * self._bundles, start, budget)
            rounds.run_fresh(budget, full)
        else:
            rounds.run_next(budget)
        return rounds

    def _can_refine(self, search: PenaltyMethod, budget: Budget) -> bool:
        """Whether a full round on twice as many bundles would fit."""
        parameters = self._parameters
        is_last = not self._is_worthwhile(2 * self._bundles)
        finer = sum(map(len, self._sets)) if is_last else self._size(2 * self._bundles)
        slowdown = (finer / self._size(self._bundles)) ** parameters.pass_exponent
        return bool(slowdown * parameters.bundled_passes <= search.passes_left(budget))

    def _size(self, bundles: int) -> int:
        """How many there are in all, with at most that many in each set of alike customers."""
        return sum(min(len(members), bundles) for members in self._sets)

    def _is_worthwhile(self, bundles: int) -> bool:
        parameters = self._parameters
        shrinkage = sum(map(len, self._sets)) / self._size(bundles)
        is_slow = len(self._network.demand) * len(self._network.route_server) > _QUICK_PASS
        return parameters.coarsening and is_slow and shrinkage >= parameters.least_shrinkage

    def _rounds_on(
        self, bundles: int, start: Ints, budget: Budget, keeps_start: bool = False
    ) -> Rounds:
        """On at least that many bundles, and more if those do not fit into the capacities.

        With `keeps_start`, they are so many that `start` splits none of them.
        """
        while self._is_worthwhile(bundles) and not budget.should_stop:
            coarsening = coarsen(self._network, self._sets, bundles)
            if keeps_start:
                packed = coarsening.contract(start)
            else:
                packed = self._packed(coarsening.network, budget)
            if packed is not None:
                self._bundles = bundles
                return self._new_rounds(coarsening.network, packed, coarsening.expand, budget)
            bundles *= 2
        self._bundles = 0
        return self._new_rounds(self._network, start, lambda found: found, budget)

    def _packed(self, network: Network, budget: Budget) -> Ints | None:
        """Any assignment within the capacities, if one is found."""
        start = cheapest_first(network, self._board.price)
        work = new_slot(network, 0)
        for slot in np.flatnonzero(((start < 0) & (network.demand > 0)).any(axis=1)).tolist():
            if budget.should_stop or not repair(work, network, slot, start, _REPAIR_PASSES):
                return None
        return start

    def _new_rounds(
        self, network: Network, start: Ints, expand: Callable[[Ints], Ints], budget: Budget
    ) -> Rounds:
        def offer(found: Ints) -> None:
            self._offer(expand(found))

        search = PenaltyMethod(network, self._board, budget, self._parameters, offer, self._usual)
        search.adopt(start)
        return Rounds(search, self._parameters, network.demand.size)
