"""`bitfreight solve`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import (
    AsJson,
    ExitStatus,
    InstancePath,
    Plugins,
    Seed,
    Settings,
    load_plugins,
    parse_settings,
)
from bitfreight.cli.outputs import saving_after
from bitfreight.cli.terminal import complain, say_json


def command(
    context: typer.Context,
    path: InstancePath,
    solver: Annotated[str, typer.Option(metavar="NAME", help="See `bitfreight list`.")] = "auto",
    settings: Settings = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="From the loaded instance to the result.")
    ] = 60,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="A limit on work, which makes a run repeatable.")
    ] = None,
    seed: Seed = 0,
    threads: Annotated[int, typer.Option(metavar="N", help="How many the solver may use.")] = 1,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="By suffix: .json the result, .csv the plan, .html a report.",
        ),
    ] = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Find a plan for an instance, and check it."""
    from bitfreight.cli.result_view import live_progress, show_result

    load_plugins(plugins)
    outputs = outputs or []
    with redirect_stdout(sys.stderr):  # whatever a plugin prints is not our answer
        instance = bf.load(path)
        _require_usable(outputs, path, instance.problem)
        with live_progress(time_limit) as activity:
            result = bf.solve(
                instance,
                solver,
                options=parse_settings(settings),
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                threads=threads,
                on_progress=activity.on_progress,
                on_start=activity.on_start,
            )
    skipped = [output for output in outputs if _lacks_plan(output, result)]
    with saving_after(result, [one for one in outputs if one not in skipped], quietly=as_json):
        if as_json:
            say_json(result.summary())
        else:
            show_result(result)
        if result.ending is bf.Ending.CRASHED:
            complain(result.log if context.obj else "Add --debug for the solver's traceback.")
        for output in skipped:
            complain(f"{output} was not written, as there is no plan.")
    raise typer.Exit(ExitStatus.NO_PLAN if result.plan is None else ExitStatus.PLAN)


def _require_usable(outputs: list[Path], instance_path: Path, problem: str) -> None:
    from bitfreight.api.save import result_format
    from bitfreight.basics.atomic import require_writable

    for output in outputs:
        result_format(output, problem)
        require_writable(output)
        if output.exists() and output.samefile(instance_path):
            raise bf.InputError(f"{output}: this is the instance itself; choose another path")


def _lacks_plan(output: Path, result: "bf.Result") -> bool:
    from bitfreight.api.save import result_format

    return result.plan is None and result_format(output, result.problem).needs_plan
