"""The order of the search's stages, and how the effort is shared among them."""

import itertools
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.kernel.feasibility import overloaded_destinations
from bitfreight_plugins.provisioning.kernel.mph_orders import PAPER_ORDERS
from bitfreight_plugins.provisioning.solvers.mph import heuristic as mph
from bitfreight_plugins.provisioning.solvers.search import greedy_start, slope_scaling
from bitfreight_plugins.provisioning.solvers.search.incidence import build_incidence
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound import (
    capacity_prices,
    patterns,
)
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.pivot_search import annealing as pivot_search
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate import annealing as ruin_recreate
from bitfreight_plugins.provisioning.solvers.warm_start import offer_start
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
        self._dual: capacity_prices.CapacityRelaxation | None = None
        self._walks: dict[type[pivot_search.PivotSearch], pivot_search.PivotSearch] = {}
        self._usage: Floats | None = None  # of the tunnels, once the patterns have the better bound
        self._are_patterns_done = False
        self._iterations = self._run_cycles()
        self._find_first_plan()
        offer_start(work)  # after the constructions, which a poor start must not keep from running
        if not work.has_plan:
            return
        work.offer_bound(0.0)
        if work.is_settled:
            return
        if parameters.lagrangian_bound:
            self._dual = capacity_prices.CapacityRelaxation(work, self._incidence, parameters)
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
            if cycle >= parameters.first_pattern_cycle:
                self._price_patterns(moves)
            share = self._pivot_share()
            if not self._work.is_settled:
                self._ruin_and_recreate(int(moves * (1 - share)))
            if cycle >= parameters.first_pivot_cycle or share > parameters.early_pivot_share:
                pivots = moves * share * parameters.pivots_per_move
                on_forest = parameters.forest_share if self._suits_forest(share) else 0.0
                self._pivot(pivot_search.PivotSearch, int(pivots * (1 - on_forest)))
                self._pivot(pivot_search.ForestSearch, int(pivots * on_forest))
            yield from itertools.repeat(None, iterations)

    def _price_patterns(self, moves: int) -> None:
        """Raise the bound from patterns, with the effort of that many moves."""
        work = self._work
        parameters = self._parameters
        is_close = work.best - work.bound <= parameters.min_pattern_gap * work.best
        if self._budget.should_stop:
            return
        if is_close or self._patterns is None or self._patterns.is_converged:
            self._are_patterns_done = True
            return
        effort = moves * parameters.pattern_items_per_move
        steps = effort // (self._patterns.items + parameters.pattern_step_overhead)
        self._patterns.improve(steps, self._budget)
        if self._dual is not None and self._patterns.bound > self._dual.bound:
            self._usage = self._patterns.usage

    @cached_property
    def _patterns(self) -> patterns.PatternRelaxation | None:
        if self._dual is None or not (unit := patterns.find_unit(self._work, self._parameters)):
            return None
        return patterns.PatternRelaxation(self._work, unit, self._dual.prices, self._parameters)

    def _suits_forest(self, pivot_share: float) -> bool:
        """Whether many requests are split, and the best plan's components are large."""
        work = self._work
        parameters = self._parameters
        assert work.rates is not None
        incidence = self._incidence
        vertices = len(work.instance.sources) + len(incidence.requests) + len(incidence.shared)
        components = vertices - np.count_nonzero(work.rates)  # about, as a tree has one arc fewer
        return bool(
            pivot_share > parameters.early_pivot_share
            and components * parameters.min_mean_component <= vertices
            and vertices <= parameters.max_forest_vertices
            and work.curves.is_concave.all()
        )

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

    def _pivot(self, kind: type[pivot_search.PivotSearch], pivots: int) -> None:
        if not pivots or self._work.is_settled or self._budget.should_stop:
            return
        if kind not in self._walks:
            self._walks[kind] = kind(self._work, self._prices().source_price, self._parameters)
        if self._usage is not None:
            self._walks[kind].favour(self._usage)
        self._walks[kind].improve(pivots, self._budget)

    def _prices(self) -> capacity_prices.Prices:
        if self._dual is not None:
            return self._dual.prices
        return capacity_prices.Prices.zero(self._work)

    def _is_exhausted(self) -> bool:
        """Whether the stages that are switched on can gain nothing more."""
        if self._parameters.ruin_recreate or self._parameters.pivot_search:
            return False
        return self._dual is None or (self._dual.is_converged and self._are_patterns_done)


@cache
def warm_up() -> None:
    """Compile every stage, or load it from the cache."""
    starts = (mph, greedy_start, slope_scaling)
    for stage in (*starts, capacity_prices, patterns, ruin_recreate, pivot_search):
        stage.warm_up()
