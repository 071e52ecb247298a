"""Runs the penalty method on ever smaller bundles of customers, as far as the budget allows."""

import math
from collections.abc import Callable
from typing import NamedTuple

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
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget

_REPAIR_PASSES = 20
_QUICK_PASS = 300_000  # in slots times routes. Up to this, single customers do as well in any time


class _Level(NamedTuple):
    search: PenaltyMethod
    start: Ints


class Multilevel:
    """A round at one size of bundles gives a plan, and shows whether the next size would fit."""

    def __init__(
        self,
        network: Network,
        board: Board,
        budget: Budget,
        parameters: SearchParameters,
        offer: Callable[[Ints], None],
    ) -> None:
        self._network = network
        self._board = board
        self._budget = budget
        self._parameters = parameters
        self._offer = offer
        self._usual = float(network.demand[network.demand > 0].mean())
        self._sets = alike_customers(network)

    def run(self, start: Ints) -> None:
        """Improve on `start[slot, customer]`, the board's best plan."""
        parameters = self._parameters
        edges = len(np.unique(self._network.route_server))
        bundles = max(parameters.fewest_bundles, math.ceil(edges / len(self._sets)))
        level = None
        while self._is_worthwhile(bundles) and not (level := self._on_bundles(bundles)):
            bundles *= 2
        if level:
            level.search.run_once(level.start, parameters.shortest_round, parameters.first_share)
        while level:
            took = level.search.run_once(level.start, parameters.bundled_passes)
            if self._budget.used == 1 or self._board.is_settled:
                return
            is_last = not self._is_worthwhile(2 * bundles)
            finer = sum(map(len, self._sets)) if is_last else self._size(2 * bundles)
            needed = took * (finer / self._size(bundles)) ** parameters.pass_exponent
            if needed > 1 - self._budget.used:
                level.search.run(level.start)
                return
            bundles *= 2
            level = None if is_last else self._on_bundles(bundles) or level
        self._search_of(self._network, self._offer).run(start)

    def _size(self, bundles: int) -> int:
        """How many there are in all, with at most that many in each set of alike customers."""
        return sum(min(len(members), bundles) for members in self._sets)

    def _is_worthwhile(self, bundles: int) -> bool:
        parameters = self._parameters
        shrinkage = sum(map(len, self._sets)) / self._size(bundles)
        is_slow = len(self._network.demand) * len(self._network.route_server) > _QUICK_PASS
        return parameters.coarsening and is_slow and shrinkage >= parameters.least_shrinkage

    def _on_bundles(self, bundles: int) -> _Level | None:
        """None if no way is found to fit them into the capacities."""
        coarsening = coarsen(self._network, self._sets, bundles)
        network = coarsening.network
        start = cheapest_first(network, self._board.price)
        work = new_slot(network, 0)
        for slot in np.flatnonzero(((start < 0) & (network.demand > 0)).any(axis=1)).tolist():
            if self._budget.should_stop or not repair(work, network, slot, start, _REPAIR_PASSES):
                return None
        search = self._search_of(network, lambda found: self._offer(coarsening.expand(found)))
        return _Level(search, start)

    def _search_of(self, network: Network, offer: Callable[[Ints], None]) -> PenaltyMethod:
        return PenaltyMethod(
            network, self._board, self._budget, self._parameters, offer, self._usual
        )
