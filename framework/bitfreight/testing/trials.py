"""Runs a solver on its problem's samples. The checks only read what is recorded here."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bitfreight.api.check import check
from bitfreight.model.instance import Instance
from bitfreight.model.problem import Problem
from bitfreight.model.result import Result
from bitfreight.model.solver import Run, Solver
from bitfreight.plugins.registry import registry
from bitfreight.solving.solve import solve
from bitfreight.testing.snapshot import first_change, snapshot

ITERATIONS = 3
_SEED = 1


@dataclass(frozen=True)
class Trial:
    """One run. `changed` is what it altered in the instance, or None if it was cut short."""

    sample: str
    instance: Instance
    result: Result
    changed: str | None


class Trials:
    def __init__(
        self,
        problem: Problem[Any],
        solver: type[Solver],
        options: Mapping[str, Any],
        time_limit: float,
    ) -> None:
        self.problem = problem
        self.time_limit = time_limit
        self._solver = solver
        self._options = options
        self._references: dict[int, Result] = {}
        samples = labelled(problem.samples(), "sample")
        # Each sample twice with a limit on iterations, and the first with only the clock.
        self.pairs = [(self._run(*one, ITERATIONS), self._run(*one, ITERATIONS)) for one in samples]
        self.feasible = [trial for pair in self.pairs for trial in pair]
        self.feasible += [self._run(*one, None) for one in samples[:1]]
        self.infeasible = [
            self._run(*one, ITERATIONS)
            for one in labelled(problem.infeasible_samples(), "infeasible sample")
        ]
        self.all = self.feasible + self.infeasible

    def witnesses(self, instance: Instance) -> list[Result]:
        """Results, of this solver and of `auto`, whose plans hold well enough to refute a claim."""
        results = [trial.result for trial in self.feasible if trial.instance is instance]
        if registry().solvers.get((self.problem.name, "auto"), self._solver) is not self._solver:
            if id(instance) not in self._references:
                self._references[id(instance)] = solve(instance, time_limit=self.time_limit)
            results.append(self._references[id(instance)])
        return [one for one in results if one.plan is not None and check(instance, one).strict]

    def _run(self, sample: str, instance: Instance, iterations: int | None) -> Trial:
        with tempfile.TemporaryDirectory() as folder:
            report = Path(folder, "changed")
            result = solve(
                instance,
                _watched(self._solver, report),
                options=self._options,
                time_limit=self.time_limit,
                iterations=iterations,
                seed=_SEED,
            )
            changed = report.read_text("utf-8") if report.exists() else None
        return Trial(sample, instance, result, changed)


def labelled(samples: Any, kind: str) -> list[tuple[str, Instance]]:
    return [
        (f"{kind} {number}" + (f" ({instance.name})" if instance.name else ""), instance)
        for number, instance in enumerate(samples, start=1)
    ]


def _watched(solver: Any, report: Path) -> type[Solver]:
    """The solver has its own copy of the instance, so only its process can see a change."""

    class Watched(solver):  # type: ignore[misc]
        def solve(self, instance: Instance, run: Run) -> Any:
            # Every run gets the caller's global state, which would hide a solver's use of it.
            np.random.seed()  # noqa: NPY002
            before = snapshot(instance)
            try:
                return super().solve(instance, run)
            finally:
                report.write_text(first_change(before, snapshot(instance)), "utf-8", "replace")

        def shortcut(self, instance: Instance) -> None:
            """It is `solve` that is on trial."""

    Watched.__module__ = solver.__module__  # which decides what is handed over with it
    return Watched
