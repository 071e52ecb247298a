"""A plan with what is claimed of it, from a result, from bare tables or from a file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError, quote
from bitfreight.formats import result_json
from bitfreight.formats.suffixes import result_format
from bitfreight.model.instance import Instance
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.plan import PlanTables
from bitfreight.model.problem import Problem
from bitfreight.model.result import Result

AnswerSource = Result | PlanTables | str | os.PathLike[str]


class Answer(NamedTuple):
    """A plan and what is claimed of it or, for a backtest of several periods, each of those."""

    tables: Any
    stated: Mapping[str, Any]
    name: str = ""
    periods: Sequence["Answer"] = ()


def is_file(source: AnswerSource) -> bool:
    """A file gives things by name, so a number in place of a name is an error there."""
    return isinstance(source, str | os.PathLike)


def read_answer(source: AnswerSource, problem: Problem[Any], instance: Instance) -> Answer:
    if isinstance(source, Result):
        answer = _answer_of(source)
    elif isinstance(source, Mapping):
        answer = Answer(source, {})
    elif is_file(source):
        answer = _read(Path(source), problem, instance)
    else:
        raise InputError(f"{quote(source)} is not a plan; give a result, a plan or a file's path")
    if answer.stated.get("problem") not in (None, problem.name):
        raise InputError(
            f"the result is for {quote(answer.stated['problem'])}, but the instance is for "
            f"{problem.name}; give the instance that it solves"
        )
    return answer


def _answer_of(result: Result) -> Answer:
    parts = result.parts if isinstance(result, Backtest) else ()
    periods = [_answer_of(part) for part in parts]
    return Answer(result.plan, result.summary(), result.instance_name, periods)


def _read(path: Path, problem: Problem[Any], instance: Instance) -> Answer:
    file_format = result_format(path, problem.name, to_read=True)
    if not isinstance(file_format, result_json.ResultJson):
        return Answer(file_format.read_plan(path, instance, problem.plan_layout(instance)), {})
    document = result_json.read_document(path)
    if "plan" in document:
        return _stored_answer(document, str(path))
    if document.keys() & problem.plan_layout(instance).keys():
        return Answer(document, {})
    raise InputError(f"{path}: the key plan is missing; give a result saved with --out")


def _stored_answer(document: Mapping[str, Any], place: str) -> Answer:
    return Answer(
        document.get("plan"),
        result_json.parse_fields(result_json.Claims, document, place),
        str(document.get("instance_name", "")),
        [
            _stored_answer(period, f"{place}, period {number}")
            for number, period in enumerate(result_json.periods_in(document, place), 1)
        ],
    )
