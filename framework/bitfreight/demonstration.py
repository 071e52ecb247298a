"""`demo`: a first run that needs no file."""

import os
from collections.abc import Callable
from pathlib import Path

from bitfreight.atomic import make_folder
from bitfreight.generating import generate
from bitfreight.registry import registry
from bitfreight.result import Result
from bitfreight.saving import save
from bitfreight.solving.entry import solve

DEMO_FOLDER = "bitfreight-demo"
_SECONDS_EACH = 10


def demo(
    folder: str | os.PathLike[str] = DEMO_FOLDER,
    *,
    on_result: Callable[[Result], None] | None = None,
) -> list[Path]:
    """Solve a built-in instance of each family, and return the paths of the reports.

    Each instance is saved beside its report, as a file to start from.
    """
    folder = make_folder(Path(folder))
    reports = []
    for problem in registry().problems.values():
        if problem.demo_preset is None:
            continue
        instance = generate(problem.name, problem.demo_preset)
        save(instance, folder / f"{problem.name}.yaml")
        result = solve(instance, time_limit=_SECONDS_EACH)
        reports.append(folder / f"{problem.name}.html")
        save(result, reports[-1])
        if on_result:
            on_result(result)
    return reports
