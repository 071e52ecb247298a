"""`check`: verify a plan, and what a result says about it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bitfreight.api.save import result_format
from bitfreight.basics.errors import InputError, quote
from bitfreight.formats import result_json
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.plan import PlanTables
from bitfreight.model.problem import Problem, examine
from bitfreight.model.result import Result, Status
from bitfreight.model.verdict import Verdict, Violation
from bitfreight.plugins.registry import registry


def check(
    instance: InstanceSource, answer: Result | PlanTables | str | os.PathLike[str]
) -> Verdict:
    """Check a plan, a result, or a file with either, against an instance.

    A result must also state the right objective, and no bound or status that its plan refutes.

    Args:
        instance: Anything that `load` takes.
        answer: A result, a plan as `{table: {column: values}}`, or the path of a saved one.

    Returns:
        The verdict, with the objective if the plan is valid and the violations if it is not.
    """
    instance = load(instance)
    problem = registry().problem(instance.problem)
    tables: Any
    if isinstance(answer, Result):
        tables = answer.plan
        stated = answer.summary()
    elif isinstance(answer, Mapping):
        tables = answer
        stated = {}
    else:
        tables, stated = _read(Path(answer), problem, instance)
    if stated.get("problem") not in (None, problem.name):
        raise InputError(
            f"the result is for {quote(stated['problem'])}, but the instance is for "
            f"{problem.name}; give the instance that it solves"
        )
    if tables is None:
        return Verdict(None, (Violation("plan", "", "the result holds no plan to check"),))
    from_file = not isinstance(answer, Result | Mapping)
    _, verdict = examine(problem, instance, tables, only_names=from_file)
    return replace(
        verdict, violations=(*verdict.violations, *_false_claims(stated, verdict, problem))
    )


def _read(path: Path, problem: Problem[Any], instance: Instance) -> tuple[Any, dict[str, Any]]:
    file_format = result_format(path, problem.name)
    if not isinstance(file_format, result_json.ResultJson):
        return file_format.read_plan(path, instance, problem.plan_layout(instance)), {}
    document = result_json.read_document(path)
    if "plan" in document:
        return document["plan"], result_json.parse_fields(result_json.Claims, document, str(path))
    if document.keys() & problem.plan_layout(instance).keys():
        return document, {}
    raise InputError(f"{path}: the key plan is missing; give a result saved with --out")


def _false_claims(
    stated: Mapping[str, Any], verdict: Verdict, problem: Problem[Any]
) -> Iterator[Violation]:
    objective = verdict.objective
    status = stated.get("status")
    bound = stated.get("bound")
    if objective is None:
        return
    said = stated.get("objective")
    if said is not None and any(claims.beats(objective, said, way) for way in (True, False)):
        detail = f"the result says {said:.9g}, but the plan comes to {objective:.9g}"
        yield Violation("objective", "", detail)
    strict_objective = objective if verdict.strict else None
    if found := claims.refutation(
        strict_objective, bound, status == Status.INFEASIBLE, problem.maximise
    ):
        yield Violation("claim", "", found)
    elif status == Status.OPTIMAL and (
        bound is None or not claims.proves_optimal(objective, bound)
    ):
        yield Violation("status", "", "the result says optimal, but its bound does not prove that")
