"""The rounds of the pivot search, and how each is cooled."""

import math

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.provisioning.kernel.curves import costs_at
from bitfreight_plugins.provisioning.kernel.network import tunnel_loads
from bitfreight_plugins.provisioning.solvers.search.flow_graph import (
    build_flow_graph,
    feasible_rates,
)
from bitfreight_plugins.provisioning.solvers.search.parameters import (
    CoolingSchedule,
    SearchParameters,
)
from bitfreight_plugins.provisioning.solvers.search.pivot_search.basis import (
    build_arcs,
    build_basis,
)
from bitfreight_plugins.provisioning.solvers.search.pivot_search.candidate_list import CandidateList
from bitfreight_plugins.provisioning.solvers.search.pivot_search.cycles import new_cycle
from bitfreight_plugins.provisioning.solvers.search.pivot_search.forest import (
    ForestParameters,
    cut_into_forest,
    try_forest_pivots,
)
from bitfreight_plugins.provisioning.solvers.search.pivot_search.pivots import (
    PivotParameters,
    new_incumbent,
    try_pivots,
)
from bitfreight_plugins.provisioning.solvers.workspace import Workspace, warm_up_workspace
from bitfreight_plugins.runtime.budget import Budget

_LEAST_GAIN = 1e-11  # as a share of the cost; less is rounding in the running total


class PivotSearch:
    """Rounds of annealing, each longer than the last, and each from the workspace's best plan.

    Args:
        work: Its network must have at least one choice.
        price: What a Mb/s of each source is worth. It affects only which arcs are tried most.
            Shape (sources,).
    """

    def __init__(self, work: Workspace, price: Floats, parameters: SearchParameters) -> None:
        network, curves = work.network, work.curves
        self._work = work
        self._parameters = parameters
        self._graph = build_flow_graph(network)
        self._arcs = build_arcs(network, curves, self._graph)
        self._cycle = new_cycle(self._graph.vertices)
        self._candidates = CandidateList(network, curves, self._graph, price, parameters)
        self._schedule = 0  # an index into `_schedules`
        self._round_length = 0  # in pivots
        self._pivots_done = 0  # in this round
        self._has_gained = False

    def favour(self, usage: Floats) -> None:
        """Try most often the tunnels that a relaxation uses. Shape (tunnels,)."""
        self._candidates.favour(usage)

    def improve(self, pivots: int, budget: Budget) -> None:
        """Try that many pivots, going on from the last call. The workspace must have a plan."""
        parameters = self._parameters
        rng_state = new_rng_state(budget.rng)
        while pivots > 0 and not budget.should_stop and self._work.best > 0:
            if self._pivots_done == self._round_length:
                self._start_round()
            batch = min(
                pivots,
                parameters.max_pivot_batch,
                self._round_length // parameters.min_temperatures,
                self._round_length - self._pivots_done,
            )
            self._run_batch(batch, rng_state)
            pivots -= batch
            if self._pivots_done == self._round_length:
                self._offer()
        if self._round_length:
            self._offer()

    @property
    def _schedules(self) -> tuple[CoolingSchedule, ...]:
        return self._parameters.cooling_schedules

    def _start_round(self) -> None:
        """A cooling schedule is kept for as long as it improves the workspace's best plan."""
        work = self._work
        parameters = self._parameters
        assert work.rates is not None
        if self._round_length and not self._has_gained:
            self._schedule = (self._schedule + 1) % len(self._schedules)
        self._has_gained = False
        self._basis = build_basis(
            work.network, work.curves, self._graph, self._arcs, work.rates, self._candidates.rank
        )
        self._incumbent = new_incumbent(self._basis)
        self._offered_cost = self._basis.cost.sum()
        self._fixed_cost = self._typical_fixed_cost(tunnel_loads(work.network, work.rates))
        if self._round_length:
            self._round_length = int(parameters.round_growth * self._round_length)
        else:
            self._round_length = parameters.first_round_pivots * self._graph.vertices
        self._pivots_done = 0

    def _typical_fixed_cost(self, loads: Floats) -> float:
        """How far an open tunnel's cost is from being proportional to its load, on average."""
        full = costs_at(self._work.curves, loads)[loads > 0]
        half = costs_at(self._work.curves, 0.5 * loads)[loads > 0]
        least = self._parameters.min_fixed_share * full.mean()
        return float(max(np.abs(2 * half - full).mean(), least))

    def _temperature_and_rebate(self) -> tuple[float, float]:
        """Geometric cooling, and then a quench without the rebate."""
        parameters = self._parameters
        schedule = self._schedules[self._schedule]
        progress = self._pivots_done / self._round_length
        quench_start = 1 - parameters.quench_share
        logarithms = np.log([schedule.hottest, schedule.coolest, parameters.frozen_temperature])
        share = math.exp(np.interp(progress, [0, quench_start, 1], logarithms))
        temperature = share * self._fixed_cost * parameters.temperature_scale
        rebate = schedule.rebate * self._fixed_cost if progress < quench_start else 0.0
        return temperature, rebate

    def _run_batch(self, pivots: int, rng_state: Ints) -> None:
        temperature, rebate = self._temperature_and_rebate()
        try_pivots(
            self._arcs,
            self._work.curves,
            self._basis,
            self._incumbent,
            self._cycle,
            self._parameters.as_tuple(PivotParameters),
            self._candidates.arcs_for(pivots, rng_state),
            self._candidates.accepted,
            rng_state,
            temperature,
            rebate,
            pivots,
        )
        self._pivots_done += pivots

    def _offer(self) -> None:
        work = self._work
        cost = self._basis.cost.sum() - self._incumbent.excess[0]
        if cost >= self._offered_cost * (1 - _LEAST_GAIN):
            return
        self._offered_cost = cost
        before = work.best
        units = self._incumbent.flow[self._graph.choice_arc].astype(np.float64)
        if (rates := feasible_rates(work.network, units * self._arcs.unit)) is not None:
            work.offer(rates)
        self._has_gained |= work.best < before


class ForestSearch(PivotSearch):
    """The same rounds, with the walk on the forest. All curves must be concave."""

    @property
    def _schedules(self) -> tuple[CoolingSchedule, ...]:
        return self._parameters.forest_schedules

    def _start_round(self) -> None:
        super()._start_round()
        self._components = cut_into_forest(self._work.network, self._graph, self._arcs, self._basis)

    def _run_batch(self, pivots: int, rng_state: Ints) -> None:
        temperature, rebate = self._temperature_and_rebate()
        try_forest_pivots(
            self._arcs,
            self._work.curves,
            self._basis,
            self._components,
            self._incumbent,
            self._cycle,
            self._parameters.as_tuple(ForestParameters),
            self._candidates.arcs_for(pivots, rng_state),
            self._candidates.accepted,
            rng_state,
            temperature,
            rebate,
            pivots * self._parameters.draws_per_pivot,
        )
        self._pivots_done += pivots


def warm_up() -> None:
    for kind in (PivotSearch, ForestSearch):
        search = kind(warm_up_workspace(), np.zeros(1), SearchParameters())
        search._start_round()
        search._run_batch(1, np.zeros(1, np.int64))
