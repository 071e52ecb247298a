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
    """Solve built-in instances, play a short tournament, and write the reports."""
    from bitfreight.cli.result_view import show_result
    from bitfreight.cli.standings_view import show_standings

    results: list[bf.Result] = []

    def show(outcome: bf.Result | bf.Standings) -> None:
        if isinstance(outcome, bf.Standings):
            say("A short tournament:")
            show_standings(outcome)
            return
        results.append(outcome)
        show_result(outcome)
        say()

    complain("Solving. The first run also compiles the solvers, which takes a little while.")
    for report in bf.demo(folder, on_result=show):
        say(f"Report: {report.resolve()}")
    if any(result.plan is None for result in results):
        raise typer.Exit(ExitStatus.NO_PLAN)
