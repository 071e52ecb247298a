"""A solution of an exported model, read as a plan."""

import warnings
from pathlib import Path
from typing import TextIO

from bitfreight.basics.errors import InputError, InputWarning
from bitfreight.model.formats import ResultFormat
from bitfreight.model.instance import Instance
from bitfreight.model.plan import Layout, Plan, PlanTables
from bitfreight.model.problem import examine
from bitfreight.model.result import Result
from bitfreight.model.verdict import Verdict
from bitfreight.plugins.registry import registry

_SAME_OBJECTIVE = 1e-5


class ModelSolution(ResultFormat):
    suffix = ".sol"
    can_write = False

    def write(self, result: Result, stream: TextIO) -> None:
        raise InputError("a .sol file is written by another solver; save the result as .json")

    def read_plan(self, path: Path, instance: Instance, layout: Layout) -> PlanTables:
        # Every command loads the formats, and these need SciPy.
        from bitfreight.formats.mip import dialects, noise, program, values

        problem = registry().problem(instance.problem)
        listing = dialects.read_listing(path)
        model = program.program_of(problem, instance, str(path))
        given = values.values_in(listing, model)
        # What leaked past a binary may be all that serves a small demand. Then it has to stay.
        for candidate in (noise.cleaned(model, given), noise.rounded(model, given)):
            plan = Plan(model.plan_of(candidate), layout)
            verdict = examine(problem, instance, plan)[1]
            if verdict.valid:
                break
        _warn_if_worse(path, verdict, float(model.objective @ given), problem.maximise)
        return {table: plan.by_name(table) for table in plan}


def _warn_if_worse(path: Path, verdict: Verdict, stated: float, maximise: bool) -> None:
    """A better plan is no surprise: short of the optimum, a solution may pay for idle room."""
    if verdict.objective is None:
        return
    loss = stated - verdict.objective if maximise else verdict.objective - stated
    if loss > _SAME_OBJECTIVE * max(abs(stated), 1):
        warnings.warn(
            f"{path}: the solver reached {stated:.9g} only through its tolerances, and the plan "
            f"comes to {verdict.objective:.9g}; solve again with a tighter tolerance on integers",
            InputWarning,
            stacklevel=2,
        )
