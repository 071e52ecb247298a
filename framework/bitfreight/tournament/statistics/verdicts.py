"""Each run's verdict, in the light of every checked plan for the same instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bitfreight.formats.result_json import StoredBacktest, StoredResult, parse_fields
from bitfreight.model import claims
from bitfreight.model.online.backtest import Backtest, regret
from bitfreight.model.result import Progress, Result, Status
from bitfreight.tournament.about import About, Reference
from bitfreight.tournament.store import Slot

# The gap of a run with nothing to show. No plan's gap is counted as larger.
WORST_GAP = 1.0

# For the column of each swept option: "preset" or "entrant", and the option's name.
Columns = Mapping[str, tuple[str, str]]


@dataclass(frozen=True)
class JudgedRun:
    """`result` is as the run ended, without its plan; `status` also knows the other runs.

    `best_known` and the gaps are among those with the same knowledge: the solvers and the
    instance's `reference`, or the controllers of one lag. A controller's `result` is a `Backtest`.
    """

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
    strict_objective: float | None = field(repr=False)  # of its best plan that holds to 1e-9
    reference: Reference | None
    beats_reference: bool  # that plan beats the reference's best known
    refutes_reference: bool  # that plan beats the reference's bound
    series: str  # the entrant's label without its swept options
    swept: Mapping[str, Any]  # by column; None for an option that is not swept for this run

    @property
    def lag(self) -> int | None:
        """None for a solver."""
        return _lag_of(self.result)

    @property
    def hindsight(self) -> float | None:
        """For a controller, the objective of the best plan of any solver, or the reference's."""
        return self.result.hindsight if isinstance(self.result, Backtest) else None

    @property
    def regret(self) -> float | None:
        """How much worse a controller did, as a share of `hindsight`."""
        return self.result.regret if isinstance(self.result, Backtest) else None

    @property
    def solved(self) -> bool:
        has_answer = _earned(self.result) is not None or self.status is Status.INFEASIBLE
        return has_answer and not self.refuted

    @property
    def proved(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


def judge_instance(
    runs: Sequence[tuple[Slot, dict[str, Any]]], about: About, columns: Columns
) -> list[JudgedRun]:
    problem = runs[0][0].problem
    maximise = about.maximise[problem]
    time_limit = about.limits["time_limit"]
    reference = about.instance(problem, runs[0][0].instance).reference
    known = reference or Reference()
    results = [_result_in(facts) for _, facts in runs]
    best_at = {
        lag: claims.best((_earned(one) for one in results if _lag_of(one) == lag), maximise)
        for lag in {None, *map(_lag_of, results)}
    }
    best_at[None] = claims.best([best_at[None], known.best_known], maximise)
    # A reference was not checked here, so it convicts nobody.
    witness = claims.best((facts["strict_objective"] for _, facts in runs), maximise)
    author = next(slot.entrant for slot, facts in runs if facts["strict_objective"] == witness)
    judged = []
    for (slot, facts), result in zip(runs, results, strict=True):
        best_known = best_at[_lag_of(result)]
        strict = None if _earned(result) is None else facts["strict_objective"]
        if isinstance(result, Backtest):
            hindsight = best_at[None]
            behind = regret(_earned(result), hindsight, maximise)
            result = replace(result, hindsight=hindsight, regret=behind)
        refuted = claims.refutation(
            witness, facts["claimed_bound"], facts["claims_infeasible"], maximise
        )
        # A false claim forfeits the run, or lying would cost nothing.
        is_void = refuted or _earned(result) is None
        gaps = _gaps_over_time(() if is_void else result.progress, best_known, time_limit)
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
                strict_objective=strict,
                reference=reference,
                beats_reference=_beats(strict, known.best_known, maximise),
                refutes_reference=_beats(strict, known.bound, maximise),
                series=about.entrant(problem, slot.entrant).series,
                swept=_swept(slot, about, columns),
            )
        )
    return judged


def _beats(objective: float | None, other: float | None, maximise: bool) -> bool:
    return objective is not None and other is not None and claims.beats(objective, other, maximise)


def _swept(slot: Slot, about: About, columns: Columns) -> dict[str, Any]:
    values = {
        "preset": about.instance(slot.problem, slot.instance).swept,
        "entrant": about.entrant(slot.problem, slot.entrant).swept,
    }
    return {column: values[owner].get(option) for column, (owner, option) in columns.items()}


def _result_in(facts: dict[str, Any]) -> Result:
    if "lag" in facts["result"]:
        return Backtest(**parse_fields(StoredBacktest, facts["result"], "the store"))
    return Result(**parse_fields(StoredResult, facts["result"], "the store"))


def _lag_of(result: Result) -> int | None:
    return result.lag if isinstance(result, Backtest) else None


def _earned(result: Result) -> float | None:
    """The plan of a controller that failed outright is the episode's fallback, not its own."""
    has_failed = isinstance(result, Backtest) and result.status is Status.ERROR
    return None if has_failed else result.objective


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
