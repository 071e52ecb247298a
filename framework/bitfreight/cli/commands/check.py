"""`bitfreight check`."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import AsJson, ExitStatus, InstancePath, Plugins, load_plugins
from bitfreight.cli.terminal import say, say_json, say_pairs


def command(
    path: InstancePath,
    answer: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A saved result or plan, or a .sol file.")
    ],
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Verify a saved result or plan against its instance."""
    from bitfreight.cli.result_view import figure_pairs, score_pairs

    load_plugins(plugins)
    with redirect_stdout(sys.stderr):
        instance = bf.load(path)
        verdict = bf.check(instance, answer)
    if as_json:
        say_json({"problem": instance.problem, "valid": verdict.valid, **asdict(verdict)})
    elif verdict.valid and verdict.objective is not None:
        say(f"{answer}: valid")
        scores = score_pairs(instance.problem, verdict.objective, verdict.breakdown)
        say_pairs(scores + figure_pairs(verdict.measures))
    else:
        say(f"{answer}: rejected")
        for violation in verdict.violations:
            say(f"  {violation}")
    raise typer.Exit(ExitStatus.PLAN if verdict.valid else ExitStatus.NO_PLAN)
