"""From the references that the user or a suite gave to the instances that they are for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bitfreight.basics.errors import quote, suggest
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.numbers import parse_number
from bitfreight.model import claims
from bitfreight.tournament.about import Reference, combined
from bitfreight.tournament.setup.contests import Contest
from bitfreight.tournament.setup.settings import Item, record_of

_FIELDS = ("instance", "best_known", "bound", "source")


def with_references(contests: Sequence[Contest], items: Sequence[Item]) -> list[Contest]:
    by_key = {contest.key: contest for contest in contests}
    for item in items:
        with item.blamed():
            name, reference = _parse(item.value)
            if contest := _named(name, item.suite, list(by_key.values())):
                maximise = contest.problem.maximise
                _require_consistent(reference, maximise)
                known = combined(contest.reference, reference, maximise)
                by_key[contest.key] = replace(contest, reference=known)
    return list(by_key.values())


def _parse(value: Any) -> tuple[str, Reference]:
    if not isinstance(value, Mapping):
        raise BadValue(
            f"{quote(value)} is not a reference; write it like {{instance: NAME, best_known: 12.5}}"
        )
    record = record_of(value, "instance", _FIELDS)
    best_known, bound = (_figure(record, key) for key in ("best_known", "bound"))
    return str(record["instance"]), Reference(best_known, bound, str(record.get("source", "")))


def _figure(record: Mapping[str, Any], key: str) -> float | None:
    if key not in record:
        return None
    if not math.isfinite(number := parse_number(record[key])):
        raise BadValue(f"{key} is {quote(record[key])}; give a finite number, or leave it out")
    return number


def _named(name: str, suite: str, contests: Sequence[Contest]) -> Contest | None:
    """A suite speaks only of its own instances, which another's may share a name with."""
    found = [
        contest
        for contest in contests
        if any(given == name and suite in ("", origin) for origin, given in contest.aliases)
    ]
    if len(found) > 1:
        raise BadValue(f"{len(found)} instances are named {quote(name)}; give each its own name")
    if not found and not suite:  # a suite's months are instances only where controllers play
        fix = suggest(name, [given for contest in contests for _, given in contest.aliases])
        raise BadValue(f"no instance is named {quote(name)}; {fix}")
    return found[0] if found else None


def _require_consistent(reference: Reference, maximise: bool) -> None:
    if reference.best_known is None or reference.bound is None:
        return
    if claims.beats(reference.best_known, reference.bound, maximise):
        raise BadValue(
            f"best_known, {reference.best_known:.9g}, is better than the bound, "
            f"{reference.bound:.9g}; correct one of them"
        )
