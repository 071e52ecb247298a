"""The whole result as JSON."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import pydantic

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text.decoding import read_text
from bitfreight.inputs.text.documents import parse_json
from bitfreight.model.formats import ResultFormat
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.result import RESULT_FORMAT, Ending, Progress, Result, Status


class ResultJson(ResultFormat):
    suffix = ".json"
    needs_plan = False
    takes_periods = True

    def write(self, result: Result, stream: TextIO) -> None:
        lines = (
            f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
            for key, value in to_document(result).items()
        )
        stream.write("{\n" + ",\n".join(lines) + "\n}\n")


def to_document(result: Result) -> dict[str, Any]:
    document = result.summary() | {
        "progress": [asdict(point) for point in result.progress],
        "log": result.log,
        "plan": None if result.plan is None else result.plan.to_dict(),
    }
    if isinstance(result, Backtest) and result.parts:
        del document["periods"]  # so that they come last, with their plans
        document["periods"] = [to_document(part) for part in result.parts]
    return document


def periods_in(document: Mapping[str, Any], file: str) -> list[Mapping[str, Any]]:
    """Those of a backtest of several. Any other result has none."""
    periods = document.get("periods", [])
    if not (isinstance(periods, list) and all(isinstance(one, Mapping) for one in periods)):
        raise InputError(
            f"{file}, field periods: {quote(periods)} is not a list of results; "
            "give a result saved with --out"
        )
    return periods


def read_document(path: Path) -> Mapping[str, Any]:
    document = parse_json(read_text(path), str(path))
    if not isinstance(document, Mapping):
        raise InputError(f"{path}: it holds {quote(document)}; give a result saved with --out")
    version = document.get("format", RESULT_FORMAT)
    if str(version).removesuffix(".0") != str(RESULT_FORMAT):
        raise InputError(
            f"{path}, field format: {quote(version)} is not a format that this version reads; "
            "upgrade bitfreight"
        )
    return document


class Claims(pydantic.BaseModel):
    """What a stored result says of its plan. Another program may leave any of it out."""

    model_config = pydantic.ConfigDict(allow_inf_nan=False)

    problem: str | None = None
    status: Status | None = None
    objective: float | None = None
    bound: float | None = None


class StoredResult(Claims):
    """Every field of a result but its plan."""

    problem: str
    status: Status
    solver: str
    seconds: float
    instance_name: str = ""
    solver_version: str = ""
    message: str = ""
    ending: Ending = Ending.FINISHED
    breakdown: dict[str, float] = {}
    measures: dict[str, int | float] = {}
    invalid_plans: int = 0
    options: dict[str, Any] = {}
    limits: dict[str, int | float | None] = {}
    progress: tuple[Progress, ...] = ()
    log: str = ""


class StoredBacktest(StoredResult):
    lag: int
    steps: int = 0
    lost_steps: int = 0
    mean_decision_seconds: float = 0.0
    max_decision_seconds: float = 0.0
    hindsight: float | None = None
    regret: float | None = None
    history: tuple[str, ...] = ()


def parse_fields(model: type[Claims], document: Mapping[str, Any], file: str) -> dict[str, Any]:
    try:
        return dict(model.model_validate(document))
    except pydantic.ValidationError as error:
        raise InputError(
            *(
                f"{file}, field {'.'.join(map(str, one['loc']))}: "
                + (
                    "it is missing"
                    if one["type"] == "missing"
                    else quote(one["input"]) + " is wrong"
                )
                + f" ({one['msg']}); give a result saved with --out"
                for one in error.errors()
            )
        ) from None
