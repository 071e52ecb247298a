"""`check`: verify a plan, and what a result says about it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bitfreight.api.save import result_format
from bitfreight.basics.errors import InputError, quote
from bitfreight.formats import result_json
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.plan import PlanTables
from bitfreight.model.problem import Problem, examine
from bitfreight.model.result import Result, Status
from bitfreight.model.verdict import Verdict, Violation
from bitfreight.online.periods import Given, by_month, rows_of
from bitfreight.online.totals import summed, total
from bitfreight.plugins.registry import registry


class _Answer(NamedTuple):
    """A plan and what is claimed of it or, for a backtest of several periods, each of those."""

    tables: Any
    stated: Mapping[str, Any]
    name: str = ""
    periods: Sequence["_Answer"] = ()


def check(
    instance: InstanceSource, answer: Result | PlanTables | str | os.PathLike[str]
) -> Verdict:
    """Check a plan, a result, or a file with either, against an instance.

    A result must also state the right objective, and no bound or status that its plan refutes.
    Of a backtest of several periods, those that the instance covers are checked.

    Args:
        instance: Anything that `load` takes.
        answer: A result, a plan as `{table: {column: values}}`, or the path of a saved one.

    Returns:
        The verdict, with the objective if the plan is valid and the violations if it is not.
    """
    instance = load(instance)
    problem = registry().problem(instance.problem)
    from_file = not isinstance(answer, Result | Mapping)
    if isinstance(answer, Result):
        given = _answer_of(answer)
    elif isinstance(answer, Mapping):
        given = _Answer(answer, {})
    else:
        given = _read(Path(answer), problem, instance)
    if given.stated.get("problem") not in (None, problem.name):
        raise InputError(
            f"the result is for {quote(given.stated['problem'])}, but the instance is for "
            f"{problem.name}; give the instance that it solves"
        )
    if given.periods:
        return _check_periods(problem, instance, given, from_file)
    return _check_plan(problem, instance, given, from_file)


def _check_plan(
    problem: Problem[Any], instance: Instance, answer: _Answer, from_file: bool
) -> Verdict:
    if answer.tables is None:
        return Verdict(None, (Violation("plan", "", "the result holds no plan to check"),))
    _, verdict = examine(problem, instance, answer.tables, only_names=from_file)
    claims_refuted = _false_claims(answer.stated, verdict, problem)
    return replace(verdict, violations=(*verdict.violations, *claims_refuted))


def _check_periods(
    problem: Problem[Any], instance: Instance, answer: _Answer, from_file: bool
) -> Verdict:
    """The instance is one of the backtest's periods, or spans several as months."""
    months = [one.instance for one in by_month([Given(instance, instance.name)])]
    rows = rows_of([period.name for period in answer.periods], months)
    verdicts = []
    for month, found in zip(months, rows, strict=True):
        candidates = [answer.periods[row] for row in found] or [_Answer(None, {})]
        each = [_check_plan(problem, month, candidate, from_file) for candidate in candidates]
        verdicts.append(next((one for one in each if one.valid), each[0]))
    if len(months) == 1:
        return verdicts[0]
    violations = [
        replace(one, where=", ".join(filter(None, (month.name, one.where))))
        for month, verdict in zip(months, verdicts, strict=True)
        for one in verdict.violations
    ]
    if violations:
        return Verdict(None, tuple(violations))
    breakdown = summed([verdict.breakdown for verdict in verdicts])
    whole = Verdict(total(verdict.objective for verdict in verdicts), breakdown=breakdown)
    if len(months) < len(answer.periods):
        return whole
    return replace(whole, violations=tuple(_false_claims(answer.stated, whole, problem)))


def _answer_of(result: Result) -> _Answer:
    parts = result.parts if isinstance(result, Backtest) else ()
    periods = [_answer_of(part) for part in parts]
    return _Answer(result.plan, result.summary(), result.instance_name, periods)


def _read(path: Path, problem: Problem[Any], instance: Instance) -> _Answer:
    file_format = result_format(path, problem.name)
    if not isinstance(file_format, result_json.ResultJson):
        return _Answer(file_format.read_plan(path, instance, problem.plan_layout(instance)), {})
    document = result_json.read_document(path)
    if "plan" in document:
        return _stored_answer(document, str(path))
    if document.keys() & problem.plan_layout(instance).keys():
        return _Answer(document, {})
    raise InputError(f"{path}: the key plan is missing; give a result saved with --out")


def _stored_answer(document: Mapping[str, Any], place: str) -> _Answer:
    return _Answer(
        document.get("plan"),
        result_json.parse_fields(result_json.Claims, document, place),
        str(document.get("instance_name", "")),
        [
            _stored_answer(period, f"{place}, period {number}")
            for number, period in enumerate(result_json.periods_in(document, place), 1)
        ],
    )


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
