"""Simulated annealing over the pivots of a plan's spanning tree, for tight instances."""

import math
from functools import cache

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.basis import build_arcs, build_basis
from bitfreight_plugins.provisioning.solvers.candidates import Candidates
from bitfreight_plugins.provisioning.solvers.curves import costs_at
from bitfreight_plugins.provisioning.solvers.flow_graph import as_plan, build_flow_graph
from bitfreight_plugins.provisioning.solvers.network import tunnel_loads
from bitfreight_plugins.provisioning.solvers.walk import new_cycle, new_record, walk
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.shared.budget import Budget
from bitfreight_plugins.shared.dice import new_dice

_PIVOTS_AT_ONCE = 5000
_FIRST_ROUND = 100  # pivots for each vertex
_GROWTH = 1.4
_HOT, _WARM, _COOL, _FROZEN = 0.6, 0.3, 0.12, 0.002
_QUENCH = 0.1


class PivotSearch:
    """Rounds of annealing, each longer than the last, and each from the best plan so far."""

    def __init__(self, work: Workspace, price: Floats) -> None:
        self._work, network = work, work.network
        self._is_idle = not len(network.choice_request)
        if self._is_idle:
            return
        self._graph = build_flow_graph(network)
        self._arcs = build_arcs(network, work.curves, self._graph)
        self._cycle = new_cycle(self._graph.vertices)
        self._candidates = Candidates(network, work.curves, self._graph, price)
        self._known = math.inf
        self._rounds = self._done = self._length = self._until_redraw = 0

    def improve(self, effort: int, budget: Budget) -> None:
        """Try about `effort` pivots, going on from the last call. It needs a plan to start from."""
        if self._is_idle or self._work.rates is None:
            return
        dice = new_dice(budget.rng)
        while effort > 0 and not budget.should_stop:
            if self._done == self._length:
                self._offer()
                self._start_round()
            if self._until_redraw <= 0:
                self._pool = self._candidates.draw(budget.rng)
                self._until_redraw = max(len(self._pool) // 2, 4 * _PIVOTS_AT_ONCE)
            pivots = min(effort, _PIVOTS_AT_ONCE, self._length - self._done, self._length // 32)
            walk(
                self._arcs,
                self._work.curves,
                self._basis,
                self._record,
                self._cycle,
                self._pool,
                self._candidates.entries,
                dice,
                self._temperature(),
                pivots,
            )
            effort -= pivots
            self._done += pivots
            self._until_redraw -= pivots
        self._offer()

    def _start_round(self) -> None:
        work = self._work
        assert work.rates is not None
        self._basis = build_basis(
            work.network, work.curves, self._graph, self._arcs, work.rates, self._candidates.rank
        )
        self._record = new_record(self._basis)
        self._known = self._basis.cost.sum()
        self._scale = _typical_fixed_cost(work, work.rates)
        self._length = int(_GROWTH * self._length) or _FIRST_ROUND * self._graph.vertices
        self._done, self._rounds = 0, self._rounds + 1

    def _temperature(self) -> float:
        top = _WARM if self._rounds % 2 else _HOT
        progress = self._done / self._length
        return self._scale * math.exp(
            np.interp(progress, [0, 1 - _QUENCH, 1], np.log([top, _COOL, _FROZEN]))
        )

    def _offer(self) -> None:
        if not self._rounds:
            return
        cost = self._basis.cost.sum() - self._record.excess[0]
        if cost < self._known * (1 - 1e-11):
            self._known = cost
            units = self._record.flow[self._graph.choice_arc].astype(np.float64)
            rates = as_plan(self._work.network, units * self._arcs.unit)
            if rates is not None:
                self._work.offer(rates)


def _typical_fixed_cost(work: Workspace, rates: Floats) -> float:
    loads = tunnel_loads(work.network, rates)
    full, half = (costs_at(work.curves, share * loads)[loads > 0] for share in (1, 0.5))
    return float(max(np.abs(2 * half - full).mean(), 1e-3 * full.mean()))


@cache
def warm_up() -> None:
    """Compile the walk, or load it from the cache."""
    instance = ProvisioningInstance(
        items=[{"name": "f", "size": 1}],
        sources=[{"name": "s"}],
        destinations=[{"name": "d"}],
        requests=[{"destination": "d", "item": "f", "rate": 1}],
        tunnel_defaults={},
    )
    work = Workspace(instance, None)  # type: ignore[arg-type]
    work.rates = np.ones(1)
    search = PivotSearch(work, np.zeros(1))
    search._start_round()
    walk(
        search._arcs,
        work.curves,
        search._basis,
        search._record,
        search._cycle,
        np.zeros(1, np.uint32),
        search._candidates.entries,
        np.zeros(1, np.int64),
        1.0,
        0,
    )
