"""The order of the search's stages, and how the effort is shared among them."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from bitfreight_plugins.provisioning.kernel.feasibility import overloaded_destinations
from bitfreight_plugins.provisioning.kernel.mph_orders import PAPER_ORDERS
from bitfreight_plugins.provisioning.solvers.mph import heuristic as mph
from bitfreight_plugins.provisioning.solvers.search import greedy_start, slope_scaling
from bitfreight_plugins.provisioning.solvers.search.incidence import build_incidence
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound import volume_algorithm
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.pivot_search import annealing as pivot_search
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate import annealing as ruin_recreate
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget


class Schedule:
    """Making one finds a first plan, or proves that there is none. `improve` does the rest.

    It works in cycles that double in length. Each raises the bound, and then gives ruin and
    recreate and the pivot search a turn. An iteration is the effort of a move for each request.
    """

    def __init__(self, work: Workspace, parameters: SearchParameters) -> None:
        self._work = work
        self._parameters = parameters
        self._budget = Budget(work.run)
        self._incidence = build_incidence(work.instance, work.network)
        self._dual: volume_algorithm.VolumeAlgorithm | None = None
        self._pivot_search: pivot_search.PivotSearch | None = None
        self._iterations = self._run_cycles()
        self._find_first_plan()
        if not work.has_plan:
            return
        work.offer_bound(0.0)
        if work.is_settled:
            return
        if parameters.lagrangian_bound:
            self._dual = volume_algorithm.VolumeAlgorithm(work, self._incidence, parameters)
        self._ruin_and_recreate(1)  # even if time is up, as it is short and does most of the good

    def improve(self, budget: Budget) -> None:
        """Search until the budget ends or the gap closes. A second call goes on from there."""
        self._budget = budget
        for _ in budget.steps():
            if self._work.is_settled or not self._work.has_plan or self._is_exhausted():
                return
            next(self._iterations)

    def _find_first_plan(self) -> None:
        work = self._work
        parameters = self._parameters
        if not overloaded_destinations(work.instance):
            if parameters.greedy_start:
                greedy_start.construct(work, self._incidence)
            # Only MPH splits a request where no capacity forces it.
            if parameters.mph_start and work.curves.is_sampled.any():
                mph.run_mph(work, PAPER_ORDERS)
        if not work.has_plan and (rates := work.settle_feasibility()) is not None:
            work.offer(rates)
            if parameters.slope_scaling:
                slope_scaling.construct(work, parameters, self._budget)

    def _run_cycles(self) -> Iterator[None]:
        """Run each cycle whole, and then yield once for each iteration that it stands for."""
        parameters = self._parameters
        moves_per_iteration = max(len(self._incidence.requests), parameters.min_moves_per_iteration)
        iterations = 1
        for cycle in itertools.count(1):
            if self._dual is not None:
                steps = min(parameters.dual_steps * cycle, parameters.max_dual_steps)
                self._dual.improve(steps, self._budget)
            iterations = min(2 * iterations, parameters.longest_cycle)
            moves = moves_per_iteration * iterations
            share = self._pivot_share()
            if not self._work.is_settled:
                self._ruin_and_recreate(int(moves * (1 - share)))
            if cycle >= parameters.first_pivot_cycle or share > parameters.early_pivot_share:
                self._pivot(int(moves * share * parameters.pivots_per_move))
            yield from itertools.repeat(None, iterations)

    def _pivot_share(self) -> float:
        """Pivots suit a plan in which many requests are split; ruin and recreate, any other."""
        parameters = self._parameters
        if not parameters.pivot_search:
            return 0.0
        if not parameters.ruin_recreate:
            return 1.0
        assert self._work.rates is not None
        splits = np.count_nonzero(self._work.rates) / len(self._incidence.requests) - 1
        share = parameters.pivot_share_per_split * splits
        return float(np.clip(share, *parameters.pivot_share_range))

    def _ruin_and_recreate(self, moves: int) -> None:
        if self._parameters.ruin_recreate:
            ruin_recreate.anneal(
                self._work, self._incidence, self._prices(), self._parameters, moves, self._budget
            )

    def _pivot(self, pivots: int) -> None:
        if not self._parameters.pivot_search or self._work.is_settled or self._budget.should_stop:
            return
        if self._pivot_search is None:
            price = self._prices().source_price
            self._pivot_search = pivot_search.PivotSearch(self._work, price, self._parameters)
        self._pivot_search.improve(pivots, self._budget)

    def _prices(self) -> volume_algorithm.Prices:
        if self._dual is not None:
            return self._dual.prices
        return volume_algorithm.Prices.zero(self._work)

    def _is_exhausted(self) -> bool:
        """Whether the stages that are switched on can gain nothing more."""
        anneals = self._parameters.ruin_recreate or self._parameters.pivot_search
        return not anneals and (self._dual is None or self._dual.is_converged)


@cache
def warm_up() -> None:
    """Compile every stage, or load it from the cache."""
    for stage in (mph, greedy_start, slope_scaling, volume_algorithm, ruin_recreate, pivot_search):
        stage.warm_up()
