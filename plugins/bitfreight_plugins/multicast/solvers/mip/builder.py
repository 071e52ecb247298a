"""A SCIP model under construction, with its starting solution and the loads on its links."""

from collections import defaultdict
from typing import Any

from pyscipopt import quicksum

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.runtime.budget import Budget

# SCIP takes a few kilobytes for each.
MOST_VARIABLES = 400_000


class TooLarge(Exception):
    """The model has passed `MOST_VARIABLES`."""


class MipBuilder:
    """Variables run from 0 to 1 and rows are scaled likewise, so that tolerances are relative."""

    def __init__(self, budget: bf.Run | Budget) -> None:
        self.budget = budget
        self.model = scip.new_model(budget)
        # Restarts and these cuts took most of the time on small programs, and saved few nodes.
        self.model.setParams({"separating/aggregation/freq": -1, "presolving/maxrestarts": 0})
        # By slot and pool: variables, and the Mb/s that each takes at 1.
        self.loads: dict[tuple[int, int], list[tuple[float, Any]]] = defaultdict(list)
        self._start: list[tuple[Any, float]] = []
        self._variables = 0

    def share(self, start: float = 0.0, objective: float = 0.0, kind: str = "C") -> Any:
        """A new variable from 0 to 1, which has the value `start` in the starting solution."""
        self._variables += 1
        if self._variables > MOST_VARIABLES:
            raise TooLarge
        if self._variables % 256 == 0:
            self.check_time()
        variable = self.model.addVar(vtype=kind, ub=1, obj=objective)
        if start:
            self._start.append((variable, min(1.0, float(start))))
        return variable

    def binary(self, start: bool = False, objective: float = 0.0) -> Any:
        return self.share(start, objective, "B")

    def require(self, constraint: Any) -> None:
        self.model.addCons(constraint)

    def limit_loads(self, room: Floats) -> None:
        """Add a capacity row wherever the `loads` could exceed `room`, of shape `[slots, arcs]`."""
        for cell, terms in self.loads.items():
            self.check_time()
            most = float(room[cell])
            if sum(rate for rate, _ in terms if rate > 0) <= most:
                continue
            if all(rate > 0 for rate, _ in terms):
                scip.add_capacity(self.model, quicksum(rate * one for rate, one in terms), most)
            else:  # a variable adds to the room
                unit = most or max(abs(rate) for rate, _ in terms)
                self.require(quicksum(rate / unit * share for rate, share in terms) <= most / unit)

    def add_start(self) -> None:
        scip.add_start(self.model, self._start)

    def check_time(self) -> None:
        if self.budget.should_stop:
            raise scip.OutOfTime
