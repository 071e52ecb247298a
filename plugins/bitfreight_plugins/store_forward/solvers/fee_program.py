"""The integer program, solved by SCIP: a flow for each transfer, and a binary for each flat fee."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.store_forward.expansion import Kind
from bitfreight_plugins.store_forward.solvers.fee_nodes import fee_nodes
from bitfreight_plugins.store_forward.solvers.pricing import Pricing
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

# SCIP takes a few kilobytes for each.
MOST_VARIABLES = 500_000
_WIDEST_RANGE = 1e5
_DEAREST = 1e5  # what a whole transfer pays on one arc, in multiples of the best plan


def has_more_variables_than(most: int, work: Workspace) -> bool:
    pricing = Pricing(work.expansion, work.demands, work.run)
    counts = (len(pricing.reachable_arcs(demand)) for demand in range(len(work.demands.size)))
    return any(total > most for total in itertools.accumulate(counts))


def is_well_scaled(work: Workspace) -> bool:
    """Whether SCIP's tolerances are fine enough for the smallest transfer beside the largest."""
    return bool(work.demands.size.max() <= _WIDEST_RANGE * work.demands.size.min())


def solve_program(work: Workspace, close: Callable[[frozenset[int]], object]) -> None:
    """Offer bounds. Each solution's unused stores go to `close`, which makes a clean plan of it."""
    with suppress(scip.OutOfTime):
        while _Program(work).solve(close) and not work.is_settled:
            pass


class _Program:
    def __init__(self, work: Workspace) -> None:
        self._work, self._model = work, scip.new_model(work.run)
        self._pricing = Pricing(work.expansion, work.demands, work.run)
        self._unit = float(np.sqrt(work.demands.size.max() * work.demands.size.min())) / 10
        self._scale = scip.ObjectiveScale(work.best)
        self._ceiling = 2 * work.best  # no better plan has a term that costs more
        self._is_open = {
            node: self._model.addVar(
                vtype="B", obj=min(work.fees[node], self._ceiling) * self._scale.factor
            )
            for node in fee_nodes(work).tolist()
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
        work, model, scale = self._work, self._model, self._scale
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
        expansion, demands, model = self._work.expansion, self._work.demands, self._model
        size, source = demands.size[demand], demands.source[demand]
        start = (demands.release[demand], source)
        leaving, added = defaultdict(list), []
        for arc in self._pricing.reachable_arcs(demand).tolist():
            self._check_time()
            slot, kind = divmod(arc, expansion.arcs)
            most = min(expansion.capacity[slot, kind], size) / self._unit
            price = expansion.price[slot, kind] * self._unit
            # A lower price keeps the bound valid.
            cost = min(price, _DEAREST * self._ceiling / (size / self._unit)) * self._scale.factor
            variable = model.addVar(ub=most, obj=cost)
            added.append((arc, variable, most))
            tail, head = expansion.tail[kind], expansion.head[kind]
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
