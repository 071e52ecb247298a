"""`bitfreight plugin test`."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import (
    AsJson,
    Plugins,
    Settings,
    load_plugins,
    parse_settings,
)
from bitfreight.cli.terminal import say, say_json, say_pairs

if TYPE_CHECKING:
    from bitfreight.plugins.flaws import PluginFailure
    from bitfreight.testing import Finding


def command(
    solver: Annotated[
        str | None,
        typer.Argument(
            metavar="[SOLVER]", help="By default, those of --plugin or else of this folder."
        ),
    ] = None,
    problem: Annotated[
        str | None, typer.Option("--problem", metavar="PROBLEM", help="By default, all it serves.")
    ] = None,
    settings: Settings = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")] = 2,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Run the conformance suite on a solver. The exit status is 1 if a check fails."""
    from bitfreight.testing import check_solver

    options = parse_settings(settings)
    load_plugins(plugins, warn=solver is not None)
    solvers: Sequence[str | type[bf.Solver]]
    if solver is None:
        solvers, failures = _find_solvers(plugins, problem)
    else:
        solvers = [solver]
        failures = []
    findings = [
        finding
        for one in solvers
        for finding in check_solver(one, problem, options=options, time_limit=time_limit)
    ]
    passed = not failures and all(finding.outcome != "failed" for finding in findings)
    if as_json:
        found = [asdict(one) for one in findings]
        broken = [asdict(one) for one in failures]
        say_json({"passed": passed, "findings": found, "failures": broken})
    else:
        _show(findings, failures)
    raise typer.Exit(0 if passed else 1)


def _find_solvers(
    files: list[Path] | None, problem: str | None
) -> "tuple[list[type[bf.Solver]], list[PluginFailure]]":
    from bitfreight.model.solver import problems_of
    from bitfreight.plugins.registry import registry
    from bitfreight.testing.subjects import add_folder, plugins_of_files

    names = plugins_of_files(files) if files else add_folder(Path.cwd())
    failures = [failure for failure in registry().failures if failure.plugin in names]
    solvers = registry().solvers_from(names)
    if problem is not None:
        name = registry().problem(problem).name
        solvers = [one for one in solvers if name in problems_of(one, [name])]
    if not (solvers or failures):
        served = f" of {problem}" if problem else ""
        raise bf.InputError(f"{', '.join(names)}: there is no solver{served} to test; name one")
    return solvers, failures


def _show(findings: "list[Finding]", failures: "list[PluginFailure]") -> None:
    for (solver, problem), group in groupby(findings, lambda one: (one.solver, one.problem)):
        say(f"{solver} on {problem}")
        say_pairs((one.check, f"{one.outcome:<7}  {one.detail}") for one in group)
    for failure in failures:
        say(f"Broken {failure}")
    outcomes = [finding.outcome for finding in findings] + ["failed"] * len(failures)
    say(", ".join(f"{outcomes.count(one)} {one}" for one in ("passed", "failed", "skipped")))
