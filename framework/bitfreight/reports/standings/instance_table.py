"""The table of instances by entrant, as text. The page and the LaTeX each add their markup."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bitfreight.model import claims
from bitfreight.model.result import Status
from bitfreight.reports.standings.divisions import Division
from bitfreight.tournament.statistics.online_ranking import regret_by_instance
from bitfreight.tournament.statistics.verdicts import JudgedRun

PROVED = "*"
BEATS = "†"
_LEAST_DIGITS = 5
_MOST_DIGITS = 7


@dataclass(frozen=True)
class Cell:
    """One entrant on one instance, over its seeds."""

    objective: str  # or why there is none
    has_plan: bool
    deviation: str
    marks: str
    solved: str  # such as 2/3, if only some seeds have a plan
    is_best: bool
    gap: str  # or the regret, in percent


@dataclass(frozen=True)
class Row:
    instance: str
    known: list[str]
    cells: list[Cell]


@dataclass(frozen=True)
class InstanceTable:
    known: list[str]  # the headers of what is known of an instance, whoever plays it
    entrants: list[str]
    measure: str  # Gap or Regret
    rows: list[Row]
    means: list[str]  # of the measure, as in the standings
    legend: str


def instance_table(division: Division) -> InstanceTable:
    entrants = division.entrants
    runs_on: dict[str, dict[str, list[JudgedRun]]] = {}
    for run in division.runs:
        runs_on.setdefault(run.instance, {one: [] for one in entrants})[run.entrant].append(run)
    known = {name: _known(_any_of(runs)) for name, runs in runs_on.items()}
    headers = [
        header
        for header in ("Best known", "Bound", "Hindsight")
        if any(values[header] is not None for values in known.values())
    ]
    values = {
        name: [
            *(value for value in known[name].values() if value is not None),
            *(value for own in runs.values() for value in _statistics(own)),
        ]
        for name, runs in runs_on.items()
    }
    decimals = _decimals(list(values.values()))
    rows = []
    for name, runs in runs_on.items():
        show = _formatter(values[name], decimals)
        cells = _cells(list(runs.values()), division.problem.maximise, show)
        rows.append(Row(name, [show(known[name][header]) for header in headers], cells))
    if division.online:
        means = [percent(row.mean_regret) for row in division.online.table]
    else:
        means = [percent(row.mean_gap) for row in division.problem.table]
    measure = "Regret" if division.online else "Gap"
    return InstanceTable(headers, entrants, measure, rows, means, _legend(division, rows))


def percent(share: float | None) -> str:
    """Without its sign. Only a tie reads as 0."""
    if share is None:
        return ""
    if 1e-6 < share < 5e-5:
        return "<0.01"
    return f"{100 * share:z,.2f}"


def _any_of(runs: dict[str, list[JudgedRun]]) -> JudgedRun:
    return next(run for own in runs.values() for run in own)


def _known(run: JudgedRun) -> dict[str, float | None]:
    reference = run.reference
    return {
        "Best known": reference.best_known if reference else None,
        "Bound": reference.bound if reference and run.lag is None else None,
        "Hindsight": run.hindsight,
    }


def _objectives(runs: Sequence[JudgedRun]) -> list[float]:
    return [run.result.objective for run in runs if run.solved and run.result.objective is not None]


def _statistics(runs: Sequence[JudgedRun]) -> list[float]:
    """The mean if there is a plan, and the standard deviation if there are several."""
    objectives = _objectives(runs)
    if len(objectives) < 2:
        return objectives
    return [statistics.mean(objectives), statistics.stdev(objectives)]


def _cells(
    runs_of: Sequence[Sequence[JudgedRun]], maximise: bool, show: Callable[[float | None], str]
) -> list[Cell]:
    # Or failing on the hard seeds would pay.
    complete = [_statistics(own)[0] for own in runs_of if own and len(_objectives(own)) == len(own)]
    cells = []
    for runs in runs_of:
        plans = len(_objectives(runs))
        if not plans:
            cells.append(Cell(_why_no_plan(runs), False, "", "", "", False, _gap(runs)))
            continue
        mean, *deviation = _statistics(runs)
        is_beaten = any(claims.beats(other, mean, maximise) for other in complete)
        noise = 1e-9 * abs(mean)
        is_proved = all(run.status is Status.OPTIMAL for run in runs)
        cells.append(
            Cell(
                objective=show(mean),
                has_plan=True,
                deviation=show(deviation[0]) if deviation and deviation[0] > noise else "",
                marks=PROVED * is_proved + BEATS * any(run.beats_reference for run in runs),
                solved=f"{plans}/{len(runs)}" if plans < len(runs) else "",
                is_best=len(runs_of) > 1 and plans == len(runs) and not is_beaten,
                gap=_gap(runs),
            )
        )
    return cells


def _why_no_plan(runs: Sequence[JudgedRun]) -> str:
    """The worst that happened to any seed."""
    if any(run.refuted for run in runs):
        return "refuted"
    statuses = {run.status for run in runs}
    if Status.ERROR in statuses:
        return "error"
    if statuses == {Status.INFEASIBLE}:
        return "infeasible"
    return "no plan" if runs else "not run"


def _gap(runs: Sequence[JudgedRun]) -> str:
    if not runs:
        return ""
    if runs[0].lag is not None:
        return percent(regret_by_instance(runs).get(runs[0].instance))
    return percent(statistics.fmean(run.gap_to_best for run in runs))


def _decimals(rows: Sequence[Sequence[float]]) -> int:
    """One count for the table, so that its points align, and none that would all be 0."""
    rows = [row for row in rows if _is_ordinary(row)]
    most = max([0, *(_LEAST_DIGITS - _whole_digits(row) for row in rows)])
    values = [value for row in rows for value in row]
    for decimals in range(most):
        if all(round(value, decimals) == round(value, most) for value in values):
            return decimals
    return most


def _formatter(row: Sequence[float], decimals: int) -> Callable[[float | None], str]:
    if _is_ordinary(row):
        form = f"z,.{max(0, min(decimals, _MOST_DIGITS - _whole_digits(row)))}f"
    else:
        form = f"z.{_LEAST_DIGITS}g"
    return lambda value: "" if value is None else format(value, form)


def _is_ordinary(row: Sequence[float]) -> bool:
    """Whether it reads well with no exponent."""
    return 1e-3 <= max(map(abs, row), default=0) < 1e13


def _whole_digits(row: Sequence[float]) -> int:
    return math.floor(math.log10(max(map(abs, row)))) + 1


def _legend(division: Division, rows: Sequence[Row]) -> str:
    """It explains only what the table has."""
    cells = [cell for row in rows for cell in row.cells]
    seeds = len({run.seed for run in division.runs})
    target = "the best plan of any solver"
    if any(run.reference and run.reference.best_known is not None for run in division.runs):
        target = "the best known value, or the best plan here where that is better"
    sentences = [
        (
            True,
            f"{'Higher' if division.problem.maximise else 'Lower'} objective values are better.",
        ),
        (seeds > 1, f"Each is the mean of {seeds} seeds."),
        (any(cell.deviation for cell in cells), "Where seeds differ, ± is the standard deviation."),
        (any(cell.is_best for cell in cells), "The best of each row is in bold."),
        (not division.online, f"The gap is to {target}."),
        (bool(division.online), f"Regret is against hindsight: {target}."),
        (any(PROVED in cell.marks for cell in cells), f"{PROVED} Proved optimal."),
        (any(BEATS in cell.marks for cell in cells), f"{BEATS} A plan beats the best known."),
        (any(cell.solved for cell in cells), "(k/n) Only k of n seeds have a plan."),
        (
            any(cell.objective == "refuted" for cell in cells),
            "Refuted: a checked plan disproves a claim of the entrant.",
        ),
    ]
    return " ".join(sentence for applies, sentence in sentences if applies)
