"""`bitfreight solve`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import (
    AsJson,
    Gap,
    InstancePath,
    Outputs,
    Plugins,
    Seed,
    Settings,
    load_plugins,
    parse_settings,
)
from bitfreight.cli.outputs import conclude, require_usable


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
    gap: Gap = None,
    start: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="A saved result or plan to go on from.")
    ] = None,
    outputs: Outputs = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Find a plan for an instance, and check it."""
    from bitfreight.cli.result_view import live_progress, show_result

    load_plugins(plugins)
    outputs = outputs or []
    with redirect_stdout(sys.stderr):  # whatever a plugin prints is not our answer
        instance = bf.load(path)
        require_usable(outputs, [path], instance.problem)
        with live_progress(time_limit) as activity:
            result = bf.solve(
                instance,
                solver,
                options=parse_settings(settings),
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                threads=threads,
                gap=gap,
                start=start,
                on_progress=activity.on_progress,
                on_start=activity.on_start,
            )
    remark = ""
    if result.ending is bf.Ending.CRASHED:
        remark = result.log if context.obj else "Add --debug for the solver's traceback."
    conclude(result, show_result, outputs, remark, as_json=as_json)
