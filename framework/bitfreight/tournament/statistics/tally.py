"""A running count of a tournament under way."""

import json
from dataclasses import dataclass
from typing import Any

from bitfreight.model import claims
from bitfreight.model.result import Status
from bitfreight.tournament.record import Record
from bitfreight.tournament.store import Lineup, Slot


@dataclass
class Line:
    """One entrant on one problem.

    `mean_gap` is to the best plans so far of those with the same knowledge, over runs with a plan.
    """

    problem: str
    entrant: str
    total: int = 0
    finished: int = 0
    with_plan: int = 0
    errors: int = 0
    mean_gap: float | None = None


class Tally:
    """Of `total` runs, `finished` are done, and `reused` of those were in the store already."""

    def __init__(self, lineup: Lineup, maximise: dict[str, bool], finished_keys: set[str]) -> None:
        self._maximise = maximise
        self._slots: list[Slot] = [slot for slot, _ in lineup]
        self._outcomes = {
            slot.key: _outcome(facts)
            for slot, facts in lineup
            if facts and slot.key in finished_keys
        }
        self.total = len({slot.key for slot in self._slots})
        self.reused = len(self._outcomes)

    @property
    def finished(self) -> int:
        return len(self._outcomes)

    def __contains__(self, key: str) -> bool:
        return key in self._outcomes

    def add(self, key: str, record: Record) -> None:
        self._outcomes[key] = _outcome(json.loads(record.facts))

    def lines(self) -> list[Line]:
        done = [
            (slot, *self._outcomes[slot.key]) for slot in self._slots if slot.key in self._outcomes
        ]
        best: dict[tuple[str, int | None], float] = {}
        for slot, _, objective, lag in done:
            if objective is not None:
                better = max if self._maximise[slot.problem] else min
                rivals = (slot.instance, lag)
                best[rivals] = better(objective, best.get(rivals, objective))
        lines: dict[tuple[str, str], Line] = {}
        for slot in self._slots:
            lines.setdefault(
                (slot.problem, slot.entrant), Line(slot.problem, slot.entrant)
            ).total += 1
        for slot, status, objective, lag in done:
            line = lines[slot.problem, slot.entrant]
            line.finished += 1
            line.errors += status == Status.ERROR
            if objective is not None:
                line.with_plan += 1
                mean = line.mean_gap or 0.0
                gap = claims.gap(objective, best[slot.instance, lag])
                line.mean_gap = mean + (gap - mean) / line.with_plan
        return list(lines.values())


def _outcome(facts: dict[str, Any]) -> tuple[str, float | None, int | None]:
    result = facts["result"]
    return result["status"], result["objective"], result.get("lag")
