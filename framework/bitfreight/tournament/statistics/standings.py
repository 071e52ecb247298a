"""The outcome of a tournament. It is derived from the store alone, with no plugin."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from bitfreight.basics.frames import to_frame
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.plan import Plan, layout_of
from bitfreight.model.result import Result
from bitfreight.tournament import store
from bitfreight.tournament.about import About, Reference
from bitfreight.tournament.statistics import remarks
from bitfreight.tournament.statistics.online_ranking import LagStandings, rank_controllers
from bitfreight.tournament.statistics.ranking import PairwiseTest, Standing, describe_faults, rank
from bitfreight.tournament.statistics.verdicts import Columns, JudgedRun, judge_instance

STANDINGS_FORMAT = 1
_RUN_KEYS = (
    *("problem", "instance", "entrant", "seed", "status", "ending", "objective", "bound"),
    *("best_known", "gap_to_best", "primal_integral", "seconds", "invalid_plans", "refuted"),
    *("message", "solver", "solver_version", "key", "kind", "history"),
)
_ONLINE_KEYS = (
    "lag",
    "hindsight",
    "regret",
    "steps",
    "lost_steps",
    "mean_decision_seconds",
    "max_decision_seconds",
    "moved_share",
    "overflow_share",
)
_REFERENCE_KEYS = (
    "reference_best_known",
    "reference_bound",
    "beats_reference",
    "refutes_reference",
)


@dataclass(frozen=True)
class ProblemStandings:
    """The standings on one problem.

    Attributes:
        problem: Its name.
        maximise: Whether a larger objective is better.
        instances: How many were ranked.
        table: A row for each solver, the best first.
        duels: The paired test of each solver against each other one.
        runs: Every run, with its verdict.
        controllers: The standings of the controllers, by their lag.
    """

    problem: str
    maximise: bool
    instances: int
    table: list[Standing]
    duels: list[PairwiseTest]
    runs: list[JudgedRun] = field(repr=False)
    controllers: Mapping[int, LagStandings] = field(default_factory=dict)


@dataclass(frozen=True)
class Standings:
    """The outcome of a tournament.

    Attributes:
        name: The tournament's name.
        store: Its SQLite file.
        limits: The limits of each run.
        problems: The standings on each problem, by its name.
        pending: How many runs are still to go. An instance is ranked once all of its runs have
            finished.
        machines: The hardware and the library versions that the runs were played on.
        swept: The names of the columns that hold swept options.
        suites: The `name`, `version` and `limits` of each suite, and whether it had `limits_kept`.
        remarks: Sentences on the suites, and on plans that overturn a reference.
        warnings: Why the ranking may mislead, if it may.
    """

    name: str
    store: Path
    limits: Mapping[str, Any]
    problems: Mapping[str, ProblemStandings]
    pending: int
    machines: list[dict[str, Any]] = field(repr=False)
    swept: list[str] = field(default_factory=list)
    suites: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def runs(self) -> list[JudgedRun]:
        """Every run of every problem, with its verdict."""
        return [run for problem in self.problems.values() for run in problem.runs]

    def result_of(self, run: JudgedRun) -> Result:
        """A run's whole result, with its plan read from the store."""
        with store.opened(self.store) as opened:
            tables = opened.plan(run.key)
        return replace(run.result, plan=None if tables is None else Plan(tables, layout_of(tables)))

    def to_pandas(self) -> Any:
        """A pandas frame with a row for each run."""
        return to_frame("pandas", self._columns())

    def to_polars(self) -> Any:
        """The same as a Polars frame."""
        return to_frame("polars", self._columns())

    def _columns(self) -> dict[str, list[Any]]:
        rows = describe_runs(self)
        columns = {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
        return columns | {key: _of_one_type(columns[key]) for key in self.swept if rows}

    def _repr_html_(self) -> str:
        from bitfreight.basics.templating import render  # Jinja2 is slow to import

        return render("standings_cell.html", standings=self, faults=describe_faults)

    def to_dict(self) -> dict[str, Any]:
        """Everything but plans, progress and logs, as plain data."""
        return {
            "format": STANDINGS_FORMAT,
            "name": self.name,
            "limits": dict(self.limits),
            "pending": self.pending,
            "problems": {
                name: {
                    "maximise": one.maximise,
                    "instances": one.instances,
                    "standings": [asdict(standing) for standing in one.table],
                    "duels": [asdict(duel) for duel in one.duels],
                    "controllers": [
                        {
                            "lag": lag,
                            "standings": [asdict(standing) for standing in online.table],
                            "duels": [asdict(duel) for duel in online.duels],
                        }
                        for lag, online in one.controllers.items()
                    ],
                }
                for name, one in self.problems.items()
            },
            "runs": describe_runs(self),
            "machines": self.machines,
            "swept": self.swept,
            "suites": self.suites,
            "remarks": self.remarks,
            "warnings": self.warnings,
        }


def _of_one_type(values: list[Any]) -> list[Any]:
    """A frame's column has one type, but two entrants may give one option different ones."""
    types = {type(value) for value in values if value is not None}
    if len(types) < 2:
        return values
    convert = float if types == {int, float} else str
    return [None if value is None else convert(value) for value in values]


def describe_runs(standings: Standings) -> list[dict[str, Any]]:
    """Rows with the same keys. Those of references are there if any instance has one."""
    runs = standings.runs
    if not any(run.reference for run in runs):
        return [describe_run(run) for run in runs]
    return [describe_run(run) | _describe_reference(run) for run in runs]


def _describe_reference(run: JudgedRun) -> dict[str, Any]:
    known = run.reference or Reference()
    values = (known.best_known, known.bound, run.beats_reference, run.refutes_reference)
    return dict(zip(_REFERENCE_KEYS, values, strict=True))


def describe_run(run: JudgedRun) -> dict[str, Any]:
    result = run.result
    online = result if isinstance(result, Backtest) else None
    return {
        "problem": run.problem,
        "instance": run.instance,
        "entrant": run.entrant,
        "seed": run.seed,
        "status": run.status.value,
        "ending": result.ending.value,
        "objective": result.objective,
        "bound": None if run.refuted else result.bound,
        "best_known": run.best_known,
        "gap_to_best": run.gap_to_best,
        "primal_integral": None if online else run.primal_integral,
        "seconds": result.seconds,
        "invalid_plans": result.invalid_plans,
        "refuted": run.refuted,
        "message": result.message,
        "solver": result.solver,
        "solver_version": result.solver_version,
        "key": run.key,
        "kind": "controller" if online else "solver",
        **{key: getattr(online, key, None) for key in _ONLINE_KEYS},
        "history": online and "; ".join(online.history),
        **run.swept,
    }


def load_standings(path: str | os.PathLike[str]) -> Standings:
    """The standings of the line-up that was last played into a store.

    Args:
        path: The tournament's SQLite file.
    """
    path = Path(path)
    return standings_of(path, *store.read_lineup(path))


def standings_of(path: Path, about: About, lineup: store.Lineup) -> Standings:
    by_instance: dict[tuple[str, str], list[Any]] = {}
    for slot, facts in lineup:
        by_instance.setdefault((slot.problem, slot.instance), []).append((slot, facts))
    columns = _swept_columns(about)
    problems = {}
    for name, maximise in about.maximise.items():
        complete = [
            judge_instance(runs, about, columns)
            for (problem, _), runs in by_instance.items()
            if problem == name and all(facts for _, facts in runs)
        ]
        if runs := [run for instance in complete for run in instance]:
            problems[name] = _ranked(name, maximise, len(complete), runs)
    pending = sum(facts is None for _, facts in lineup)
    machines = _machines([facts["machine"] for _, facts in lineup if facts and facts["machine"]])
    said = [remarks.on_suite(suite, about.limits) for suite in about.suites]
    for one in problems.values():
        said += remarks.on_references(one.runs, one.maximise)
    doubts = [*about.warnings, *remarks.on_training(about), *remarks.on_absences(lineup)]
    doubts += remarks.on_hardware(machines)
    return Standings(
        about.name,
        path,
        about.limits,
        problems,
        pending,
        machines,
        swept=list(columns),
        suites=[
            asdict(suite) | {"limits_kept": not remarks.changed_limits(suite, about.limits)}
            for suite in about.suites
        ],
        remarks=said,
        warnings=doubts,
    )


def _swept_columns(about: About) -> Columns:
    """A column is named after its option, with `preset.` or `entrant.` if that name is taken."""
    swept = dict.fromkeys(
        [("preset", option) for one in about.instances.values() for option in one.swept]
        + [("entrant", option) for one in about.entrants.values() for option in one.swept]
    )
    uses = Counter([*_RUN_KEYS, *_ONLINE_KEYS, *_REFERENCE_KEYS, *(option for _, option in swept)])
    return {
        option if uses[option] == 1 else f"{owner}.{option}": (owner, option)
        for owner, option in swept
    }


def _ranked(name: str, maximise: bool, instances: int, runs: list[JudgedRun]) -> ProblemStandings:
    """Only those with the same knowledge are ranked against each other."""
    table, duels = rank([run for run in runs if run.lag is None])
    controllers = {
        lag: rank_controllers(lag, [run for run in runs if run.lag == lag])
        for lag in sorted({run.lag for run in runs if run.lag is not None})
    }
    return ProblemStandings(name, maximise, instances, table, duels, runs, controllers)


def _machines(used: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each kind of hardware, with its count of runs and every library version seen on it."""
    kinds = Counter(tuple(one["hardware"].items()) for one in used)
    machines = []
    for kind, runs in kinds.items():
        versions: dict[str, set[str]] = {}
        for one in used:
            if one["hardware"] == dict(kind):
                for library, version in one["libraries"].items():
                    versions.setdefault(library, set()).add(version)
        libraries = {name: ", ".join(sorted(versions[name])) for name in sorted(versions)}
        machines.append({"hardware": dict(kind), "runs": runs, "libraries": libraries})
    return machines
