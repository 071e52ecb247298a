"""What is kept of one run. It is plain data, from the worker through to the store."""

import json
import zlib
from dataclasses import replace
from typing import Any, NamedTuple

from bitfreight.formats.result_json import to_document
from bitfreight.model.result import Ending, Result, Status


class Record(NamedTuple):
    """`facts` is JSON: the result without its plan, the solver's raw claims, and the machine."""

    facts: str
    plan: bytes  # JSON, compressed; empty without a plan
    # The solver never got to run, perhaps for want of a library, so the next start tries again.
    provisional: bool = False


class Failure(NamedTuple):
    """A run that could not be played."""

    cause: str
    log: str = ""
    is_unprepared: bool = False  # then the entrant's other runs would fail likewise


class Claims(NamedTuple):
    """What may refute another run's claims, and what another's plan may refute."""

    strict_objective: float | None = None
    claimed_bound: float | None = None
    claims_infeasible: bool = False


def make_record(result: Result, claims: Claims | None, machine: dict[str, Any]) -> Record:
    """A run that was never played has no `claims`."""
    facts = {
        "result": to_document(replace(result, plan=None)),
        **(claims or Claims())._asdict(),
        "machine": machine,
    }
    plan = (
        b"" if result.plan is None else zlib.compress(json.dumps(result.plan.to_dict()).encode(), 1)
    )
    return Record(json.dumps(facts), plan, provisional=claims is None)


def has_failed(facts: dict[str, Any]) -> bool:
    """Whether a run went wrong. One that merely found no plan in its time did not."""
    result = facts["result"]
    is_faulty = result["ending"] == Ending.OVERRAN or bool(result.get("lost_steps"))
    return is_faulty or result["status"] == Status.ERROR


def merit(record: Record) -> tuple[bool, bool, bool]:
    """Which of two tries at one run counts. The objective has no say, or trying twice would pay."""
    return not record.provisional, not has_failed(json.loads(record.facts)), bool(record.plan)


def encode(outcome: Record | Failure) -> bytes:
    """For a pipe: a line of JSON, and then the plan."""
    if isinstance(outcome, Failure):
        return json.dumps(outcome).encode()
    return outcome.facts.encode() + b"\n" + outcome.plan


def decode(data: bytes) -> Record | Failure:
    facts, is_record, plan = data.partition(b"\n")
    return Record(facts.decode(), plan) if is_record else Failure(*json.loads(facts))
