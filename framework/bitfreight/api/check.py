"""`check`: verify a plan, and what a result says about it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bitfreight.formats.answers import Answer, AnswerSource, is_file, read_answer
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.problem import Problem, examine
from bitfreight.model.result import Status
from bitfreight.model.verdict import Verdict, Violation
from bitfreight.online.periods import Given, by_month, rows_of
from bitfreight.online.totals import summed, total
from bitfreight.plugins.registry import registry


def check(instance: InstanceSource, answer: AnswerSource) -> Verdict:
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
    given = read_answer(answer, problem, instance)
    from_file = is_file(answer)
    if given.periods:
        return _check_periods(problem, instance, given, from_file)
    return _check_plan(problem, instance, given, from_file)


def _check_plan(
    problem: Problem[Any], instance: Instance, answer: Answer, from_file: bool
) -> Verdict:
    if answer.tables is None:
        return Verdict(None, (Violation("plan", "", "the result holds no plan to check"),))
    _, verdict = examine(problem, instance, answer.tables, only_names=from_file)
    claims_refuted = _false_claims(answer.stated, verdict, problem)
    return replace(verdict, violations=(*verdict.violations, *claims_refuted))


def _check_periods(
    problem: Problem[Any], instance: Instance, answer: Answer, from_file: bool
) -> Verdict:
    """The instance is one of the backtest's periods, or spans several as months."""
    months = [one.instance for one in by_month([Given(instance, instance.name)])]
    rows = rows_of([period.name for period in answer.periods], months)
    verdicts = []
    for month, found in zip(months, rows, strict=True):
        candidates = [answer.periods[row] for row in found] or [Answer(None, {})]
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
