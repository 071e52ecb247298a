"""The door of the families' public functions, which take an instance and a plan in any form."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

import bitfreight as bf
from bitfreight.files import quote

Answer = bf.Result | bf.PlanTables | str | os.PathLike[str]
InstanceT = TypeVar("InstanceT", bound=bf.Instance)


def load_as(kind: type[InstanceT], source: Any) -> InstanceT:
    """Anything that `bitfreight.load` takes, but only of this problem."""
    instance = bf.load(source)
    if not isinstance(instance, kind):
        raise bf.InputError(f"the instance is for {instance.problem}; give one of {kind.problem}")
    return instance


def valid_plan(instance: bf.Instance, answer: Answer, layout: bf.Layout) -> bf.Plan:
    """From a result, its `.json` file or a bare plan."""
    if not isinstance(answer, bf.Result | Mapping):
        if not (isinstance(answer, str | os.PathLike) and str(answer).lower().endswith(".json")):
            raise bf.InputError(f"{quote(answer)} is not a result; give one, or save one as .json")
        answer = bf.load_result(answer)
    verdict = bf.check(instance, answer)
    tables = answer.plan if isinstance(answer, bf.Result) else answer
    if tables is None:
        raise bf.InputError("the result holds no plan; give one that does")
    if not verdict.valid:
        raise bf.InputError(
            f"the plan is not valid ({verdict.violations[0]}); give the instance that it solves"
        )
    return bf.Plan(tables, layout)
