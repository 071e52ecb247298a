"""Each run's verdict, in the light of every checked plan for the same instance."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bitfreight.formats.result_json import StoredResult, parse_fields
from bitfreight.model import claims
from bitfreight.model.result import Progress, Result, Status
from bitfreight.tournament.store import Slot

# The gap of a run with nothing to show. No plan's gap is counted as larger.
WORST_GAP = 1.0


@dataclass(frozen=True)
class JudgedRun:
    """`result` is as the run ended, without its plan; `status` also knows the other runs."""

    key: str
    problem: str
    instance: str
    entrant: str
    seed: int
    status: Status
    refuted: str  # how a claim of its own was disproved, if one was
    best_known: float | None
    gap_to_best: float
    primal_integral: float
    counted_seconds: float
    result: Result = field(repr=False)
    gaps: tuple[tuple[float, float], ...] = field(repr=False)  # (seconds, gap from then on)

    @property
    def solved(self) -> bool:
        has_answer = self.result.objective is not None or self.status is Status.INFEASIBLE
        return has_answer and not self.refuted

    @property
    def proved(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


def judge_instance(
    runs: Sequence[tuple[Slot, dict[str, Any]]], maximise: bool, time_limit: float
) -> list[JudgedRun]:
    best_of: Callable[..., Any] = max if maximise else min

    def best(values: Iterable[float | None]) -> float | None:
        return best_of((value for value in values if value is not None), default=None)

    best_known = best(facts["result"]["objective"] for _, facts in runs)
    witness = best(facts["strict_objective"] for _, facts in runs)
    author = next(slot.entrant for slot, facts in runs if facts["strict_objective"] == witness)
    judged = []
    for slot, facts in runs:
        result = Result(**parse_fields(StoredResult, facts["result"], "the store"))
        refuted = claims.refutation(
            witness, facts["claimed_bound"], facts["claims_infeasible"], maximise
        )
        # A false claim forfeits the run, or lying would cost nothing.
        gaps = _gaps_over_time(() if refuted else result.progress, best_known, time_limit)
        status = Status.ERROR if refuted else result.status
        failed = status in (Status.ERROR, Status.NO_PLAN)
        judged.append(
            JudgedRun(
                *slot,
                status=status,
                refuted=refuted and f"{refuted} That plan is by {author}.",
                best_known=best_known,
                gap_to_best=gaps[-1][1],
                primal_integral=_area(gaps, time_limit),
                counted_seconds=time_limit if failed else min(result.seconds, time_limit),
                result=result,
                gaps=gaps,
            )
        )
    return judged


def _gaps_over_time(
    progress: Sequence[Progress], best_known: float | None, time_limit: float
) -> tuple[tuple[float, float], ...]:
    if best_known is None:  # nobody has a plan, so nobody is behind
        return ((0.0, 0.0),)
    gaps = [(0.0, WORST_GAP)]
    for point in progress:
        if point.objective is not None:
            is_best = not any(
                claims.beats(point.objective, best_known, way) for way in (True, False)
            )
            gap = 0.0 if is_best else min(WORST_GAP, claims.gap(point.objective, best_known))
            if gap != gaps[-1][1]:
                gaps.append((min(point.seconds, time_limit), gap))
    return tuple(gaps)


def _area(gaps: Sequence[tuple[float, float]], time_limit: float) -> float:
    ends = [seconds for seconds, _ in gaps[1:]] + [time_limit]
    return sum(gap * (end - start) for (start, gap), end in zip(gaps, ends, strict=True))
