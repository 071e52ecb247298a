"""`bitfreight backtest`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import (
    AsJson,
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
    paths: Annotated[
        list[Path], typer.Argument(metavar="INSTANCE...", help="Consecutive periods, oldest first.")
    ],
    history: Annotated[
        list[Path] | None,
        typer.Option(metavar="INSTANCE", help="An earlier period. Repeat it, oldest first."),
    ] = None,
    controller: Annotated[
        str, typer.Option(metavar="NAME", help="See `bitfreight list`.")
    ] = "auto",
    settings: Settings = None,
    lag: Annotated[
        int | None,
        typer.Option(
            metavar="0|1",
            help="At 0, a slot is seen before it is decided. At 1, the default where the problem "
            "has it, only the slots before are.",
        ),
    ] = None,
    hindsight: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="For the solver auto, each period. 0 leaves it out."),
    ] = 30,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="A limit on each decision's work, for a repeatable run."),
    ] = None,
    seed: Seed = 0,
    step_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="A decision that takes longer is lost.")
    ] = 10,
    threads: Annotated[int, typer.Option(metavar="N", help="How many may be used.")] = 1,
    outputs: Outputs = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Let a controller decide step by step, without the future."""
    from bitfreight.cli.backtest_view import BacktestActivity, show_backtest
    from bitfreight.cli.result_view import live_line
    from bitfreight.online.periods import load_all

    load_plugins(plugins)
    outputs = outputs or []
    history = history or []
    activity = BacktestActivity(hindsight)
    with redirect_stdout(sys.stderr):  # whatever a plugin prints is not our answer
        periods = load_all(paths, "period")
        problem = periods[0].instance.problem
        require_usable(outputs, [*paths, *history], problem, periods=len(periods))
        with live_line(activity):
            result = bf.backtest(
                periods,  # type: ignore[arg-type]
                controller,
                history=history,
                options=parse_settings(settings),
                lag=lag,
                hindsight=hindsight,
                iterations=iterations,
                seed=seed,
                step_limit=step_limit,
                threads=threads,
                on_progress=activity.on_progress,
            )
    remark = ""
    if "Traceback" in result.log:
        remark = result.log if context.obj else "Add --debug for the controller's traceback."
    conclude(result, show_backtest, outputs, remark, as_json=as_json)
