"""`demo`: a first run that needs no file."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bitfreight.api.save import save
from bitfreight.basics.atomic import make_folder, require_writable
from bitfreight.model.problem import Problem
from bitfreight.model.result import Result
from bitfreight.model.solver import needs_options
from bitfreight.plugins.presets import generate
from bitfreight.plugins.registry import registry
from bitfreight.solving.solve import solve
from bitfreight.tournament.run import run_tournament
from bitfreight.tournament.statistics.standings import Standings

DEMO_FOLDER = "bitfreight-demo"
_SECONDS_TO_SOLVE = 3
_SECONDS_IN_TOURNAMENT = 1
_TOURNAMENT_INSTANCES = 6
_PREPARE = """
import sys, bitfreight as bf
solver = bf.find_solver(sys.argv[1], "auto")()
if not solver.shortcut(bf.generate(*sys.argv[1:])):
    solver.prepare()
"""


def demo(
    folder: str | os.PathLike[str] = DEMO_FOLDER,
    *,
    on_result: Callable[[Result | Standings], None] | None = None,
) -> list[Path]:
    """Solve a built-in instance of each family, play a short tournament, and return the reports.

    Each instance is saved beside its report, as a file to start from.

    Args:
        folder: Where the files go. It is made if it does not exist.
        on_result: Called with each result, and then with the standings.
    """
    folder = make_folder(Path(folder))
    problems = [one for one in registry().problems.values() if one.demo_preset is not None]
    names = [f"{one.name}{suffix}" for one in problems for suffix in (".yaml", ".html")]
    for name in (*names, "tournament.sqlite", "tournament.html"):
        require_writable(folder / name)
    reports: list[Path] = []

    def report(outcome: Result | Standings, name: str) -> None:
        reports.append(folder / f"{name}.html")
        save(outcome, reports[-1])
        if on_result:
            on_result(outcome)

    with _preparing(problems[1:]) as preparations:
        for problem in problems:
            instance = generate(problem.name, problem.demo_preset)
            save(instance, folder / f"{problem.name}.yaml")
            if problem.name in preparations:
                preparations[problem.name].wait()
            report(solve(instance, time_limit=_SECONDS_TO_SOLVE), problem.name)
    if problems:
        report(_short_tournament(problems[0].name, problems[0].demo_preset, folder), "tournament")
    return reports


@contextmanager
def _preparing(problems: list[Problem[Any]]) -> Iterator[dict[str, "subprocess.Popen[bytes]"]]:
    """A first run is mostly compiling, so other processes fill the cache for later solvers."""
    processes = {
        problem.name: subprocess.Popen(
            [sys.executable, "-P", "-c", _PREPARE, problem.name, str(problem.demo_preset)],
            stderr=subprocess.DEVNULL,
        )
        for problem in problems
    }
    try:
        yield processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def _short_tournament(problem: str, preset: str | None, folder: Path) -> Standings:
    """Among the solvers that come with the problem: others may need libraries that are missing."""
    home = _package_of(type(registry().problem(problem)))
    entrants = [
        solver
        for (served, _), solver in registry().solvers.items()
        if served == problem and _package_of(solver) == home and not needs_options(solver)
    ]
    return run_tournament(
        instances=[{"problem": problem, "preset": preset, "seeds": _TOURNAMENT_INSTANCES}],
        entrants=entrants,
        time_limit=_SECONDS_IN_TOURNAMENT,
        store=folder / "tournament.sqlite",
    )


def _package_of(kind: type) -> str:
    return kind.__module__.partition(".")[0]
