"""The anytime search: prices and a bound, then its two engines in turn."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from bitfreight_plugins.provisioning.solvers import (
    annealing,
    feasibility,
    linear_start,
    pivoting,
    stages,
)
from bitfreight_plugins.provisioning.solvers.lagrangian import Lagrangian
from bitfreight_plugins.provisioning.solvers.layout import build_layout
from bitfreight_plugins.provisioning.solvers.orders import PAPER_ORDERS
from bitfreight_plugins.provisioning.solvers.rehearsal import tiny_workspace
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

_PRICE_STEPS = 30
_LONGEST_SPELL = 1000  # in moves for each request
_PIVOTS_PER_MOVE = 60  # which take about as long


class Search:
    """The engines take spells that double in length. An iteration is a move for each request."""

    def __init__(self, work: Workspace) -> None:
        self._work, self._budget = work, Budget(work.run)
        self._layout = build_layout(work.instance, work.network)
        self._steps = self._all_steps()
        if self._find_first_plan():
            work.offer_bound(0.0)
        if work.has_plan and not work.is_settled:
            self._prices = Lagrangian(work, self._layout)
            self._anneal(1)  # even if time is up, as it is short and does most of the good

    def improve(self, budget: Budget) -> None:
        """A second call goes on where the first stopped."""
        self._budget = budget
        for _ in budget.steps():
            if self._work.is_settled or not self._work.has_plan:
                return
            next(self._steps)

    def _find_first_plan(self) -> bool:
        work = self._work
        if not feasibility.overloaded_destinations(work.instance):
            annealing.construct(work, self._layout)
            # Only MPH splits a request where no capacity forces it.
            if work.curves.is_sampled.any():
                stages.run_mph(work, PAPER_ORDERS)
        if not work.has_plan and (rates := stages.settle_feasibility(work)) is not None:
            work.offer(rates)
            if (rates := linear_start.linear_start(work, self._budget)) is not None:
                work.offer(rates)
        return work.has_plan

    def _all_steps(self) -> Iterator[None]:
        work, requests, pivots = self._work, len(self._layout.requests), None
        for cycle in itertools.count(1):
            self._prices.improve(_PRICE_STEPS * min(cycle, 4), self._budget)
            length = min(2 ** min(cycle, 20), _LONGEST_SPELL)
            moves = max(requests, 50) * length
            share = self._share_for_pivots()
            if not work.is_settled:
                self._anneal(int(moves * (1 - share)))
            if not (work.is_settled or self._budget.should_stop) and (cycle > 2 or share > 0.5):
                pivots = pivots or pivoting.PivotSearch(work, self._prices.price)
                pivots.improve(int(moves * share * _PIVOTS_PER_MOVE), self._budget)
            yield from itertools.repeat(None, length)

    def _anneal(self, moves: int) -> None:
        prices = self._prices
        annealing.cool(self._work, self._layout, prices.price, prices.paid, moves, self._budget)

    def _share_for_pivots(self) -> float:
        """Pivots suit a plan in which many requests are split; ruin and recreate, any other."""
        assert self._work.rates is not None
        splits = np.count_nonzero(self._work.rates) / len(self._layout.requests) - 1
        return float(np.clip(6 * splits, 0.1, 0.95))


@cache
def warm_up() -> None:
    stages.warm_up()
    work = tiny_workspace()
    annealing.warm_up(work, build_layout(work.instance, work.network))
    linear_start.warm_up()
    pivoting.warm_up()
