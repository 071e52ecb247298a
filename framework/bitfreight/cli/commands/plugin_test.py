"""`bitfreight plugin test`."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="A solver or controller. By default, those of --plugin or else of this folder.",
        ),
    ] = None,
    problem: Annotated[
        str | None, typer.Option("--problem", metavar="PROBLEM", help="By default, all it serves.")
    ] = None,
    controller: Annotated[
        bool, typer.Option("--controller", help="Test controllers only, not solvers of that name.")
    ] = False,
    settings: Settings = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each run, or each decision.")
    ] = 2,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Run the conformance suite on a solver or controller. Exit with 1 if a check fails."""
    from bitfreight.testing import check_controller, check_solver

    options = parse_settings(settings)
    load_plugins(plugins, warn=name is not None)
    solvers: Sequence[str | type[bf.Solver]] = []
    controllers: Sequence[str | type[bf.Controller]] = []
    environments: list[bf.Environment] = []
    failures: list[PluginFailure] = []
    if name is None:
        solvers, controllers, environments, failures = _find_methods(plugins, problem, controller)
    elif controller or _is_only_a_controller(name, problem):
        controllers = [name]
    else:
        solvers = [name]
    findings = [
        finding
        for one in solvers
        for finding in check_solver(one, problem, options=options, time_limit=time_limit)
    ]
    for each in controllers:
        findings += check_controller(each, problem, options=options, step_limit=time_limit)
    for environment in environments:
        findings += environment.load().check()
    passed = not failures and all(finding.outcome != "failed" for finding in findings)
    if as_json:
        found = [asdict(one) for one in findings]
        broken = [asdict(one) for one in failures]
        say_json({"passed": passed, "findings": found, "failures": broken})
    else:
        _show(findings, failures)
    raise typer.Exit(0 if passed else 1)


def _is_only_a_controller(name: str, problem: str | None) -> bool:
    from bitfreight.plugins.registry import registry

    def has(methods: Iterable[tuple[str, str]]) -> bool:
        return any(known == name and problem in (None, served) for served, known in methods)

    return has(registry().controllers) and not has(registry().solvers)


def _find_methods(
    files: list[Path] | None, problem: str | None, only_controllers: bool
) -> "tuple[list[Any], list[Any], list[bf.Environment], list[PluginFailure]]":
    from bitfreight.model.solver import problems_of
    from bitfreight.plugins.registry import registry
    from bitfreight.testing.subjects import add_folder, plugins_of_files

    names = plugins_of_files(files) if files else add_folder(Path.cwd())
    failures = [failure for failure in registry().failures if failure.plugin in names]
    solvers = [] if only_controllers else registry().solvers_from(names)
    controllers = registry().controllers_from(names)
    environments = [] if only_controllers else registry().environments_from(names)
    if problem is not None:
        name = registry().problem(problem).name
        solvers = [one for one in solvers if name in problems_of(one, [name])]
        online = registry().online_problems
        controllers = [one for one in controllers if name in problems_of(one, online)]
        environments = [one for one in environments if one.problem == name]
    if not (solvers or controllers or environments or failures):
        noun = "controller" if only_controllers else "solver or controller"
        served = f" of {problem}" if problem else ""
        raise bf.InputError(f"{', '.join(names)}: there is no {noun}{served} to test; name one")
    return solvers, controllers, environments, failures


def _show(findings: "list[Finding]", failures: "list[PluginFailure]") -> None:
    for subject, group in groupby(findings, lambda one: one.subject):
        say(subject)
        say_pairs((one.check, f"{one.outcome:<7}  {one.detail}") for one in group)
    for failure in failures:
        say(f"Broken {failure}")
    outcomes = [finding.outcome for finding in findings] + ["failed"] * len(failures)
    say(", ".join(f"{outcomes.count(one)} {one}" for one in ("passed", "failed", "skipped")))
