"""`bitfreight replay`."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from bitfreight.files import printable
from bitfreight_plugins.multicast.simulation import formatting
from bitfreight_plugins.multicast.simulation.outcome import Replay
from bitfreight_plugins.multicast.simulation.replay import replay

_MOST_NAMED = 5


def command(
    path: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A multicast instance.")],
    answer: Annotated[Path, typer.Argument(metavar="RESULT", help="A result saved as .json.")],
    demand: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="peaks (the default), swings, uniform or surges."),
    ] = None,
    peak_probability: Annotated[
        float | None,
        typer.Option(metavar="P", help="For peaks and swings. By default the instance's, or 0.5."),
    ] = None,
    surges: Annotated[
        int | None, typer.Option(metavar="N", help="Exactly this many flows peak in each slot.")
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Plays of the whole horizon.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="A seed gives one demand.")] = 0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object and nothing else.")
    ] = False,
) -> None:
    """Play a multicast plan against random realtime demand."""
    outcome = replay(
        path,
        answer,
        demand=demand,
        peak_probability=peak_probability,
        surges=surges,
        trials=trials,
        seed=seed,
    )
    if as_json:
        print(json.dumps(outcome.summary(), allow_nan=False))
    else:
        print(printable("\n".join(_lines(outcome))))


def _lines(outcome: Replay) -> Iterator[str]:
    yield f"Protection {outcome.protection}; {outcome.demand}; trials: {outcome.trials:,}"
    figures = formatting.figures(outcome)
    width = max(map(len, figures))
    yield from (f"  {name:{width}}  {value}" for name, value in figures.items())
    for title, shares in (
        ("Links that overflow most often", outcome.overflows_by_link),
        ("Transfers that miss most often", outcome.misses_by_transfer),
    ):
        if shares:
            yield title
        for name, share in islice(shares.items(), _MOST_NAMED):
            yield f"  {formatting.percent(share):>6}  {name}"
