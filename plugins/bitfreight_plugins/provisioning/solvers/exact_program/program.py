"""Building the program, and solving it again for as long as its staircases or its scale improve."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from pyscipopt import quicksum

import bitfreight as bf
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.provisioning.kernel.curves import costs_at
from bitfreight_plugins.provisioning.kernel.network import group_by, tunnel_loads, without_noise
from bitfreight_plugins.provisioning.solvers.exact_program.contracts import Contracts
from bitfreight_plugins.provisioning.solvers.exact_program.split_cuts import Flow, add_split_cuts
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

# SCIP takes a few kilobytes for each.
MOST_CHOICES = 1_000_000


def solve_exactly(work: Workspace, budget: Budget) -> None:
    """Offer plans and bounds until they meet or the budget ends.

    The instance must be feasible. SCIP starts from the workspace's best plan, if it has one.

    Raises:
        bf.Unsupported: The network has more than `MOST_CHOICES` choices.
    """
    work.offer_bound(0.0)
    if work.is_settled:
        return
    network = work.network
    if len(network.choice_request) > MOST_CHOICES:
        raise bf.Unsupported(
            f"{len(network.choice_request):,} pairs of request and source are too many for SCIP "
            f"(the limit is {MOST_CHOICES:,}); use the solver auto"
        )
    contracts = Contracts(work)
    with suppress(scip.OutOfTime):
        for _ in budget.steps():
            program = _Program(work, contracts, budget)
            rates = program.solve()
            if work.is_settled:
                return
            if program.is_outgrown():
                continue
            if rates is None or not contracts.refine_staircases(tunnel_loads(network, rates)):
                return


class _Program:
    def __init__(self, work: Workspace, contracts: Contracts, budget: Budget) -> None:
        self._work = work
        self._contracts = contracts
        self._budget = budget
        network = work.network
        self._model = scip.new_model(budget)
        # No better plan has a term that costs more than this.
        self._ceiling = 2 * (work.best if work.has_plan else self._dearest_plan())
        self._scale = scip.ObjectiveScale(self._ceiling / 2)
        # Every flow is a share of its own upper limit, which keeps SCIP's tolerances relative.
        self._flows: list[Flow] = []
        self._start: list[tuple[Any, float]] = []
        self._latest: bf.Floats | None = None
        first, by_tunnel = group_by(network.choice_tunnel, len(network.tunnel_max_load))
        for tunnel in np.flatnonzero(network.tunnel_max_load > 0).tolist():
            if budget.should_stop:
                raise scip.OutOfTime
            self._add_tunnel(tunnel, by_tunnel[first[tunnel] : first[tunnel + 1]].tolist())
        self._add_requests_and_sources()
        self._start += add_split_cuts(self._model, network, self._flows, work.rates)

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
        """Whether the best plan has become too cheap for the scale of the objective."""
        return self._scale.is_outgrown(self._work.best)

    def _dearest_plan(self) -> float:
        return float(costs_at(self._work.curves, self._work.network.tunnel_max_load).sum())

    def _affordable(self, price_per_mbps: float) -> float:
        return self._ceiling / price_per_mbps if price_per_mbps else math.inf

    def _add_tunnel(self, tunnel: int, choices: list[int]) -> None:
        model = self._model
        network = self._work.network
        best = self._work.rates
        contracts = [
            one._replace(max_load=min(one.max_load, self._affordable(one.price_per_mbps)))
            for one in self._contracts.of(tunnel)
            if one.fixed_cost <= self._ceiling
        ]
        demands = network.demand[network.choice_request[choices]].tolist()
        load = 0.0 if best is None else best[choices].sum()
        fitting = (
            [one for one in contracts if load <= one.max_load * (1 + 1e-9)] if load > 0 else []
        )
        started = min(
            fitting, key=lambda one: one.fixed_cost + one.price_per_mbps * load, default=None
        )
        bought = []
        for contract in contracts:
            is_bought = model.addVar(vtype="B", obj=contract.fixed_cost * self._scale.factor)
            bought.append(is_bought)
            carried = []
            for choice, demand in zip(choices, demands, strict=True):
                limit = min(demand, contract.max_load)
                share = model.addVar(ub=1, obj=contract.price_per_mbps * limit * self._scale.factor)
                # Tying each request to the binary, not just their sum, makes the LP nearly exact.
                model.addCons(share <= is_bought)
                carried.append(limit * share)
                self._flows.append(Flow(choice, limit, share, is_bought))
                if contract is started and best is not None:
                    self._start.append((share, min(1.0, best[choice] / limit)))
            if contract is started:
                self._start.append((is_bought, 1.0))
            if len(choices) > 1 and sum(demands) > contract.max_load:
                model.addCons(scip.in_units(quicksum(carried), contract.max_load) <= is_bought)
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

    def _take_solution(self, solution: Any) -> None:
        rates = np.zeros(len(self._work.network.choice_request))
        for choice, limit, share, is_bought in self._flows:
            if solution[is_bought] > 0.5:
                rates[choice] += limit * solution[share]
        self._latest = without_noise(self._work.network, rates)
        self._work.offer(self._latest)
