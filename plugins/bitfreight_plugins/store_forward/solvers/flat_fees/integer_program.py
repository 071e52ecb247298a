"""The integer program, solved by SCIP: a flow for each transfer, and a binary for each flat fee.

It minimises `sum(price[a] * x[k, a]) + sum(fee[v] * z[v])`, with each transfer's flow conserved and
the capacities shared. On a storage arc `a` of node `v`, it has the strong linking constraints

    x[k, a] <= min(capacity[a], size[k]) * z[v]

beside `sum(x[:, a]) <= capacity[a] * z[v]`. This is the usual model of a fixed-charge network flow.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind
from bitfreight_plugins.store_forward.solvers.column_generation.pricing import Pricing
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_WIDEST_RANGE = 1e5
_DEAREST = 1e5  # what a whole transfer pays on one arc, in multiples of the best plan


def has_more_variables_than(most: int, work: Workspace) -> bool:
    pricing = Pricing(work.expansion, work.demands, work.run)
    counts = (len(pricing.reachable_arcs(demand)) for demand in range(len(work.demands.size)))
    return any(total > most for total in itertools.accumulate(counts))


def fits_scip(work: Workspace, most_variables: int) -> bool:
    """Whether it is small enough, and SCIP's tolerances do not lose the smallest transfer."""
    is_well_scaled = work.demands.size.max() <= _WIDEST_RANGE * work.demands.size.min()
    return bool(is_well_scaled) and not has_more_variables_than(most_variables, work)


def solve_program(work: Workspace, close: Callable[[frozenset[int]], object]) -> None:
    """Solve the program and offer its bounds.

    Args:
        work: It must have a plan, whose cost sets the program's scale and its cutoff.
        close: Gets the stores that each of SCIP's solutions leaves closed, and offers a clean plan.
    """
    with suppress(scip.OutOfTime):
        while _Program(work).solve(close) and not work.is_settled:
            pass


class _Program:
    def __init__(self, work: Workspace) -> None:
        self._work = work
        self._model = scip.new_model(work.run)
        self._pricing = Pricing(work.expansion, work.demands, work.run)
        self._unit = float(np.sqrt(work.demands.size.max() * work.demands.size.min())) / 10
        self._scale = scip.ObjectiveScale(work.best)
        self._ceiling = 2 * work.best  # no better plan has a term that costs more
        self._is_open = {
            node: self._model.addVar(
                vtype="B", obj=min(work.fees[node], self._ceiling) * self._scale.factor
            )
            for node in work.fee_nodes().tolist()
        }
        users = defaultdict(list)
        for demand in range(len(work.demands.size)):
            for arc, variable, most in self._add_flow(demand):
                slot, kind = divmod(arc, work.expansion.arcs)
                users[slot, work.expansion.pool[kind]].append((variable, most))
        for (slot, pool), shared in users.items():
            self._check_time()
            capacity = work.expansion.capacity[slot, pool] / self._unit
            if sum(most for _, most in shared) > capacity:
                total = quicksum(variable for variable, _ in shared)
                self._model.addCons(total <= capacity * self._switch(pool))

    def solve(self, close: Callable[[frozenset[int]], object]) -> bool:
        """Whether a plan was found that is so much cheaper that it calls for a new program."""
        work = self._work
        model = self._model
        scale = self._scale
        tried = set()

        def on_solution(solution: Any) -> None:
            closed = frozenset(node for node, y in self._is_open.items() if solution[y] < 0.5)
            if closed not in tried:
                tried.add(closed)
                close(closed)

        def on_bound(bound: float) -> None:
            work.offer_bound(min(scale.lower_bound(bound), work.best))

        def is_outgrown() -> bool:
            return scale.is_outgrown(work.best)

        # Only a better plan is of use. SCIP prunes by this just as it would by the plan itself.
        model.setObjlimit(limit := work.best * scale.factor)
        if (
            scip.optimize(model, work.run, on_solution, on_bound, is_outgrown).status
            == "infeasible"
        ):
            on_bound(limit)
        return is_outgrown()

    def _add_flow(self, demand: int) -> list[tuple[int, Any, float]]:
        """Each arc with its variable and that one's upper bound."""
        expansion = self._work.expansion
        demands = self._work.demands
        model = self._model
        size = demands.size[demand]
        source = demands.source[demand]
        start = (demands.release[demand], source)
        leaving = defaultdict(list)
        added = []
        for arc in self._pricing.reachable_arcs(demand).tolist():
            self._check_time()
            slot, kind = divmod(arc, expansion.arcs)
            most = min(expansion.capacity[slot, kind], size) / self._unit
            price = expansion.price[slot, kind] * self._unit
            # A lower price keeps the bound valid.
            cost = min(price, _DEAREST * self._ceiling / (size / self._unit)) * self._scale.factor
            variable = model.addVar(ub=most, obj=cost)
            added.append((arc, variable, most))
            tail = expansion.tail[kind]
            head = expansion.head[kind]
            is_start = tail == source and demands.waits_free[demand]
            leaving[start if is_start else (slot, tail)].append(variable)
            if head != demands.destination[demand]:
                leaving[slot + expansion.delay[kind], head].append(-variable)
            if not isinstance(switch := self._switch(kind), int):
                model.addCons(variable <= most * switch)  # tighter than one row for all transfers
        for vertex, terms in leaving.items():
            self._check_time()
            model.addCons(quicksum(terms) == size / self._unit * (vertex == start))
        return added

    def _switch(self, arc: int) -> Any:
        """The binary that opens an arc, or 1."""
        expansion = self._work.expansion
        is_storage = expansion.kind[arc] == Kind.STORAGE
        return self._is_open.get(expansion.owner[arc], 1) if is_storage else 1

    def _check_time(self) -> None:
        if self._work.run.should_stop:
            raise scip.OutOfTime
