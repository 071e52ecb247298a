"""The integer program, solved by SCIP.

A tunnel is bought under one of several contracts, each with a fixed cost and a price per Mb/s. A
concave curve is the lowest of its pieces' lines, so each piece is a contract. A price function is
bounded from below by a staircase, whose steps are contracts; they are split where solutions land
until the bound meets the plan.
"""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

import bitfreight as bf
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.provisioning.solvers.curves import costs_at
from bitfreight_plugins.provisioning.solvers.network import Network, tunnel_loads, without_noise
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

# SCIP takes a few kilobytes for each.
MOST_CHOICES = 1_000_000
_FIRST_STEPS = 4
_HAIR = 1e-7

Staircases = dict[int, list[float]]  # for each tunnel with a price function, its steps' edges


class _Contract(NamedTuple):
    fixed_cost: float
    price_per_mbps: float
    most: float


def solve_exactly(work: Workspace, budget: Budget) -> None:
    """Offer plans and bounds until they meet or the budget ends. A plan must exist."""
    work.offer_bound(0.0)
    if work.is_settled:
        return
    network, curves = work.network, work.curves
    if len(network.choice_request) > MOST_CHOICES:
        raise bf.Unsupported(
            f"{len(network.choice_request):,} pairs of request and source are too many for SCIP "
            f"(the limit is {MOST_CHOICES:,}); use the solver auto"
        )
    staircases = {
        tunnel: np.linspace(0, network.tunnel_most[tunnel], _FIRST_STEPS + 1).tolist()
        for tunnel in np.flatnonzero(curves.is_sampled & (network.tunnel_most > 0)).tolist()
    }
    with suppress(scip.OutOfTime):
        for _ in budget.steps():
            program = _Program(work, staircases, budget)
            rates = program.solve()
            if work.is_settled:
                return
            if not program.is_outgrown() and (
                rates is None or not _refine(staircases, tunnel_loads(network, rates))
            ):
                return


def _refine(staircases: Staircases, loads: bf.Floats) -> bool:
    """Split each step that a load stands on: just below the load, and halfway down to its edge."""
    refined = False
    for tunnel, edges in staircases.items():
        below = loads[tunnel] * (1 - _HAIR)
        position = bisect.bisect_left(edges, below)
        if position and below - edges[position - 1] > _HAIR * loads[tunnel]:
            edges[position:position] = [(edges[position - 1] + below) / 2, below]
            refined = True
    return refined


def _fitting(capacity: Any, rate: float) -> Any:
    return np.floor(capacity / rate * (1 + 1e-8))


def _crowding_rate(network: Network) -> float:
    """The rate from which the most requests cannot be served whole, or 0 if counting shows none."""
    rates = np.sort(network.demand[network.demand > 0])
    tried = np.unique(rates[:: len(rates) // 200 + 1])
    places = [_fitting(network.source_capacity, rate).sum() for rate in tried]
    excess = len(rates) - np.searchsorted(rates, tried) - places
    return float(tried[excess.argmax()]) if excess.max(initial=0) > 0 else 0.0


class _Program:
    def __init__(self, work: Workspace, staircases: Staircases, budget: Budget) -> None:
        self._work, self._budget = work, budget
        self._staircases = staircases
        network = work.network
        self._model = scip.new_model(budget)
        # No better plan has a term that costs more than this.
        self._ceiling = 2 * (work.best if work.has_plan else self._dearest_plan())
        self._scale = scip.ObjectiveScale(self._ceiling / 2)
        # Every flow is a share of its own upper limit, which keeps SCIP's tolerances relative.
        self._flows: list[tuple[int, float, Any, Any]] = []  # choice, limit, share, is bought
        self._start: list[tuple[Any, float]] = []
        self._latest: bf.Floats | None = None
        by_tunnel = np.argsort(network.choice_tunnel, kind="stable")
        first = np.searchsorted(
            network.choice_tunnel[by_tunnel], np.arange(len(network.tunnel_most) + 1)
        )
        for tunnel in np.flatnonzero(network.tunnel_most > 0).tolist():
            if budget.should_stop:
                raise scip.OutOfTime
            self._add_tunnel(tunnel, by_tunnel[first[tunnel] : first[tunnel + 1]].tolist())
        self._add_requests_and_sources()
        self._count_splits()

    def solve(self) -> bf.Floats | None:
        """The program's optimum, if it was proved."""
        if self._work.rates is not None:
            scip.add_start(self._model, self._start)
        outcome = scip.optimize(
            self._model,
            self._budget,
            self._take_solution,
            lambda bound: self._work.offer_bound(self._scale.lower_bound(bound)),
            self.is_outgrown,
        )
        return self._latest if outcome.proved else None

    def is_outgrown(self) -> bool:
        return self._scale.is_outgrown(self._work.best)

    def _dearest_plan(self) -> float:
        return float(costs_at(self._work.curves, self._work.network.tunnel_most).sum())

    def _affordable(self, price_per_mbps: float) -> float:
        return self._ceiling / price_per_mbps if price_per_mbps else math.inf

    def _contracts(self, tunnel: int) -> Iterator[_Contract]:
        curves, most = self._work.curves, self._work.network.tunnel_most[tunnel]
        if tunnel in self._staircases:
            edges = self._staircases[tunnel]
            for low, high in itertools.pairwise(edges):
                yield _Contract(self._work.exact_cost(tunnel, low), 0.0, high)
            return
        for piece in range(curves.first_piece[tunnel], curves.end_piece[tunnel]):
            start, slope = curves.starts[piece], curves.slopes[piece]
            if start < most:
                at_zero = curves.setup_cost[tunnel] + curves.heights[piece] - slope * start
                yield _Contract(at_zero, slope, most)

    def _add_tunnel(self, tunnel: int, choices: list[int]) -> None:
        model, network, best = self._model, self._work.network, self._work.rates
        contracts = [
            one._replace(most=min(one.most, self._affordable(one.price_per_mbps)))
            for one in self._contracts(tunnel)
            if one.fixed_cost <= self._ceiling
        ]
        demands = network.demand[network.choice_request[choices]].tolist()
        load = 0.0 if best is None else best[choices].sum()
        fitting = [one for one in contracts if load <= one.most * (1 + 1e-9)] if load > 0 else []
        started = min(
            fitting, key=lambda one: one.fixed_cost + one.price_per_mbps * load, default=None
        )
        bought = []
        for contract in contracts:
            is_bought = model.addVar(vtype="B", obj=contract.fixed_cost * self._scale.factor)
            bought.append(is_bought)
            carried = []
            for choice, demand in zip(choices, demands, strict=True):
                limit = min(demand, contract.most)
                share = model.addVar(ub=1, obj=contract.price_per_mbps * limit * self._scale.factor)
                # Tying each request to the binary, not just their sum, makes the LP nearly exact.
                model.addCons(share <= is_bought)
                carried.append(limit * share)
                self._flows.append((choice, limit, share, is_bought))
                if contract is started and best is not None:
                    self._start.append((share, min(1.0, best[choice] / limit)))
            if contract is started:
                self._start.append((is_bought, 1.0))
            if len(choices) > 1 and sum(demands) > contract.most:
                model.addCons(scip.in_units(quicksum(carried), contract.most) <= is_bought)
        if len(bought) > 1:
            model.addCons(quicksum(bought) <= 1)

    def _add_requests_and_sources(self) -> None:
        network = self._work.network
        of_request: dict[int, list[tuple[float, Any]]] = {}
        of_source: dict[int, list[tuple[float, Any]]] = {}
        for choice, limit, share, _ in self._flows:
            of_request.setdefault(network.choice_request[choice], []).append((limit, share))
            of_source.setdefault(network.choice_source[choice], []).append((limit, share))

        def total(flows: list[tuple[float, Any]]) -> Any:
            return quicksum(limit * share for limit, share in flows)

        for request, flows in of_request.items():
            demand = float(network.demand[request])
            served = scip.in_units(total(flows), demand)
            unseen = sum(limit for limit, _ in flows if limit / demand < scip.NEGLIGIBLE)
            self._model.addCons((1 - unseen / demand <= served) <= 1)
        for source, flows in of_source.items():
            if sum(limit for limit, _ in flows) > network.source_capacity[source]:
                scip.add_capacity(self._model, total(flows), float(network.source_capacity[source]))

    def _count_splits(self) -> None:
        """A source holds only so many large requests whole, and each other takes two tunnels.

        The linear relaxation does not see that, and among like requests SCIP cannot find it out.
        """
        model, network = self._model, self._work.network
        if not (large := _crowding_rate(network)):
            return
        bought: dict[int, list[Any]] = defaultdict(list)
        served: dict[int, list[Any]] = defaultdict(list)
        for choice, limit, share, is_bought in self._flows:
            if (demand := float(network.demand[network.choice_request[choice]])) >= large:
                bought[network.choice_request[choice]].append(is_bought)
                served[choice].append(limit / demand * share)
        wholes: dict[int, list[Any]] = defaultdict(list)
        for choice, shares in served.items():
            is_whole, request = model.addVar(ub=1), network.choice_request[choice]
            model.addCons(is_whole <= quicksum(shares))
            bought[request].append(is_whole)
            wholes[network.choice_source[choice]].append(is_whole)
            if (rates := self._work.rates) is not None:
                self._start.append(
                    (is_whole, float(rates[choice] >= network.demand[request] * (1 - 1e-9)))
                )
        for terms in bought.values():
            model.addCons(quicksum(terms) >= 2)
        for source, terms in wholes.items():
            model.addCons(quicksum(terms) <= _fitting(network.source_capacity[source], large))

    def _take_solution(self, solution: Any) -> None:
        rates = np.zeros(len(self._work.network.choice_request))
        for choice, limit, share, is_bought in self._flows:
            if solution[is_bought] > 0.5:
                rates[choice] += limit * solution[share]
        self._latest = without_noise(self._work.network, rates)
        self._work.offer(self._latest)
