"""The outcome of a tournament. It is derived from the store alone, with no plugin."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError
from bitfreight.basics.frames import to_frame
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.plan import Plan, layout_of
from bitfreight.model.result import Result
from bitfreight.tournament import store
from bitfreight.tournament.statistics.online_ranking import LagStandings, rank_controllers
from bitfreight.tournament.statistics.ranking import PairwiseTest, Standing, describe_faults, rank
from bitfreight.tournament.statistics.verdicts import JudgedRun, judge_instance

STANDINGS_FORMAT = 1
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
    """

    name: str
    store: Path
    limits: Mapping[str, Any]
    problems: Mapping[str, ProblemStandings]
    pending: int
    machines: list[dict[str, Any]] = field(repr=False)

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
        rows = [describe_run(run) for run in self.runs]
        return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}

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
            "runs": [describe_run(run) for run in self.runs],
            "machines": self.machines,
        }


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
    }


def load_standings(path: str | os.PathLike[str]) -> Standings:
    """The standings of the line-up that was last played into a store.

    Args:
        path: The tournament's SQLite file.
    """
    path = Path(path)
    with store.opened(path) as opened:
        slots, about = opened.latest()
        lineup = opened.with_facts(slots)
    if about is None:
        raise InputError(f"{path}: no tournament has been played into this store; run one first")
    return standings_of(path, about, lineup)


def standings_of(path: Path, about: dict[str, Any], lineup: store.Lineup) -> Standings:
    by_instance: dict[tuple[str, str], list[Any]] = {}
    for slot, facts in lineup:
        by_instance.setdefault((slot.problem, slot.instance), []).append((slot, facts))
    problems = {}
    for name, maximise in about["maximise"].items():
        complete = [
            judge_instance(runs, maximise, about["limits"]["time_limit"])
            for (problem, _), runs in by_instance.items()
            if problem == name and all(facts for _, facts in runs)
        ]
        if runs := [run for instance in complete for run in instance]:
            problems[name] = _ranked(name, maximise, len(complete), runs)
    pending = sum(facts is None for _, facts in lineup)
    machines = _machines([facts["machine"] for _, facts in lineup if facts and facts["machine"]])
    return Standings(about["name"], path, about["limits"], problems, pending, machines)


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
