"""Simulated annealing over the pivots of a plan's spanning tree, for tight instances."""

from functools import cache

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.provisioning.solvers.basis import build_arcs, build_basis
from bitfreight_plugins.provisioning.solvers.candidates import Candidates
from bitfreight_plugins.provisioning.solvers.cooling import RECIPES, typical_fixed_cost
from bitfreight_plugins.provisioning.solvers.cycles import new_cycle
from bitfreight_plugins.provisioning.solvers.flow_graph import as_plan, build_flow_graph
from bitfreight_plugins.provisioning.solvers.network import tunnel_loads
from bitfreight_plugins.provisioning.solvers.rehearsal import tiny_workspace
from bitfreight_plugins.provisioning.solvers.walk import new_record, walk
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

_PIVOTS_AT_ONCE = 5000
_FEWEST_TEMPERATURES = 20  # in a round
_FIRST_ROUND = 40  # pivots for each vertex
_GROWTH = 1.25


class PivotSearch:
    """Rounds of annealing, each longer than the last, and each from the run's best plan.

    `price` is what a Mb/s of each source is worth. It affects only which arcs are tried most.
    """

    def __init__(self, work: Workspace, price: Floats) -> None:
        self._work, network = work, work.network
        self._recipe = self._done = self._length = 0
        self._has_gained = False
        if len(network.choice_request):
            self._graph = build_flow_graph(network)
            self._arcs = build_arcs(network, work.curves, self._graph)
            self._cycle = new_cycle(self._graph.vertices)
            self._candidates = Candidates(network, work.curves, self._graph, price)

    def improve(self, effort: int, budget: Budget) -> None:
        """Try `effort` pivots, going on from the last call. Without a plan, it does nothing."""
        if not self._work.has_plan or self._work.best <= 0:
            return
        rng_state = new_rng_state(budget.rng)
        while effort > 0 and not budget.should_stop and self._work.best > 0:
            if self._done == self._length:
                self._start_round()
            at_once = min(_PIVOTS_AT_ONCE, self._length // _FEWEST_TEMPERATURES)
            pivots = min(effort, at_once, self._length - self._done)
            self._walk(pivots, rng_state)
            effort -= pivots
            if self._done == self._length:
                self._offer()
        if self._length:
            self._offer()

    def _start_round(self) -> None:
        """A recipe is kept for as long as it improves the run's best plan."""
        work, rates = self._work, self._work.rates
        assert rates is not None
        if self._length and not self._has_gained:
            self._recipe = (self._recipe + 1) % len(RECIPES)
        self._has_gained = False
        self._basis = build_basis(
            work.network, work.curves, self._graph, self._arcs, rates, self._candidates.rank
        )
        self._record = new_record(self._basis)
        self._offered = self._basis.cost.sum()
        self._scale = typical_fixed_cost(work.curves, tunnel_loads(work.network, rates))
        self._length = int(_GROWTH * self._length) or _FIRST_ROUND * self._graph.vertices
        self._done = 0

    def _walk(self, pivots: int, rng_state: Ints) -> None:
        temperature, rebate = RECIPES[self._recipe].at(self._done / self._length)
        walk(
            self._arcs,
            self._work.curves,
            self._basis,
            self._record,
            self._cycle,
            self._candidates.pool_for(pivots, rng_state),
            self._candidates.entries,
            rng_state,
            temperature * self._scale,
            rebate * self._scale,
            pivots,
        )
        self._done += pivots

    def _offer(self) -> None:
        work, cost = self._work, self._basis.cost.sum() - self._record.excess[0]
        if cost >= self._offered * (1 - 1e-11):
            return
        self._offered, before = cost, work.best
        units = self._record.flow[self._graph.choice_arc].astype(np.float64)
        if (rates := as_plan(work.network, units * self._arcs.unit)) is not None:
            work.offer(rates)
        self._has_gained |= work.best < before


@cache
def warm_up() -> None:
    """Compile the walk, or load it from the cache, on a tiny instance."""
    work = tiny_workspace()
    work.rates = np.ones(1)
    search = PivotSearch(work, np.zeros(1))
    search._start_round()
    search._walk(1, np.zeros(1, np.int64))
