"""`bitfreight demo`."""

from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import ExitStatus
from bitfreight.cli.terminal import complain, say


def command(
    folder: Annotated[
        Path, typer.Option("--out", metavar="FOLDER", help="Where the files go.")
    ] = Path("bitfreight-demo"),
) -> None:
    """Solve a built-in instance and write its report."""
    from bitfreight.cli.showing import show_result

    results: list[bf.Result] = []

    def show(result: bf.Result) -> None:
        results.append(result)
        show_result(result)
        say()

    complain("Solving. The first run also compiles the solvers, which takes a little while.")
    for report in bf.demo(folder, on_result=show):
        say(f"Report: {report.resolve()}")
    if any(result.plan is None for result in results):
        raise typer.Exit(ExitStatus.NO_PLAN)
