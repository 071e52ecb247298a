"""The plan that a run starts from. It is checked before the clock starts."""

from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError
from bitfreight.formats.answers import AnswerSource, is_file, read_answer
from bitfreight.model.instance import Instance
from bitfreight.model.plan import Plan
from bitfreight.model.problem import Problem, examine
from bitfreight.model.verdict import Verdict


class WarmStart(NamedTuple):
    plan: Plan
    verdict: Verdict


def read_start(source: AnswerSource, problem: Problem[Any], instance: Instance) -> WarmStart:
    """Only the plan is taken. A result's bound stays the claim of the solver that made it."""
    place = str(source) if is_file(source) else "start"
    answer = read_answer(source, problem, instance)
    if answer.periods:
        raise InputError(
            f"{place}: this is a backtest of {len(answer.periods)} periods; give the result of one"
        )
    if answer.tables is None:
        raise InputError(f"{place}: this result holds no plan to start from; give one that does")
    plan, verdict = examine(problem, instance, answer.tables, only_names=is_file(source))
    if plan is None or not verdict.valid:
        raise InputError(
            f"{place}: the plan is not valid for this instance ({verdict.violations[0]}); "
            "give a plan that passes the check"
        )
    return WarmStart(plan, verdict)
