"""A tournament in the terminal: a live table on the way, and the standings at the end."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from bitfreight.basics import wording
from bitfreight.basics.errors import printable
from bitfreight.cli.terminal import complain, format_table, say
from bitfreight.tournament.statistics.ranking import describe_faults, describe_interval
from bitfreight.tournament.statistics.standings import Standings
from bitfreight.tournament.statistics.tally import Tally

_SECONDS_BETWEEN_LINES = 5.0
_MOST_REFUTATIONS = 10


def show_standings(standings: Standings) -> None:
    for name, problem in standings.problems.items():
        say(f"{name}: {problem.instances:,} instances, {len(problem.runs):,} runs")
        headers = ("entrant", "solved", "mean gap", "95% interval", "W-T-L", "integral", "time", "")
        rows = [
            (
                f"{row.rank}. {row.entrant}",
                wording.share(row.solved),
                wording.percent(row.mean_gap),
                describe_interval(row),
                f"{row.wins}-{row.ties}-{row.losses}",
                wording.seconds(row.primal_integral),
                wording.seconds(row.shifted_geomean_seconds),
                describe_faults(row),
            )
            for row in problem.table
        ]
        say(format_table([headers, *rows]))
        for run in [run for run in problem.runs if run.refuted][:_MOST_REFUTATIONS]:
            say(f"  {run.entrant} on {run.instance}, seed {run.seed}: {run.refuted}")
        failures = {
            run.entrant: run for run in problem.runs if run.status == "error" and not run.refuted
        }
        for entrant, run in failures.items():
            say(f"  {entrant} on {run.instance}, seed {run.seed}: {run.result.message}")
        say()
    if standings.pending:
        say(f"{standings.pending:,} runs are still to be played; the same command resumes them.")


@contextmanager
def live_table() -> Iterator[Callable[[Tally], None]]:
    """On standard error. Where that is not a terminal, a plain line now and then."""
    latest: list[Tally] = []
    shown_at = -_SECONDS_BETWEEN_LINES

    def show_line(tally: Tally) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _SECONDS_BETWEEN_LINES or tally.finished == tally.total:
            shown_at = time.monotonic()
            complain(_headline(tally))

    def render() -> Text:
        return Text(printable(_live_text(latest[0])) if latest else "Reading the instances.")

    if not sys.stderr.isatty():
        yield show_line
        return
    console = Console(stderr=True)
    with Live(get_renderable=render, console=console, transient=True, refresh_per_second=2):
        yield lambda tally: None if latest else latest.append(tally)
    if latest:
        complain(_headline(latest[0]))


def _headline(tally: Tally) -> str:
    return f"{tally.finished:,} of {tally.total:,} runs finished, {tally.reused:,} from the store"


def _live_text(tally: Tally) -> str:
    rows = [
        (
            f"{line.entrant} ({line.problem})",
            f"{line.finished}/{line.total}",
            str(line.with_plan),
            str(line.errors),
            "" if line.mean_gap is None else wording.percent(line.mean_gap),
            "",
        )
        for line in tally.lines()
    ]
    headers = ("entrant", "runs", "with a plan", "errors", "gap so far", "")
    return f"{_headline(tally)}. Ctrl-C keeps them.\n{format_table([headers, *rows])}"
