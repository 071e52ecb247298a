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
from bitfreight.model.online.backtest import Backtest
from bitfreight.tournament.statistics.online_ranking import (
    LagStandings,
    describe_columns,
    describe_row,
    remark_on_hindsight,
)
from bitfreight.tournament.statistics.ranking import describe_faults, describe_interval
from bitfreight.tournament.statistics.standings import ProblemStandings, Standings
from bitfreight.tournament.statistics.tally import Tally
from bitfreight.tournament.statistics.verdicts import JudgedRun

_SECONDS_BETWEEN_LINES = 5.0
_MOST_REFUTATIONS = 10


def show_standings(standings: Standings, *, is_merge: bool = False) -> None:
    for name, problem in standings.problems.items():
        say(f"{name}: {problem.instances:,} instances, {len(problem.runs):,} runs")
        for online in problem.controllers.values():
            _show_controllers(online)
        if problem.table:
            if problem.controllers:
                say("Solvers, which know the future")
            _show_solvers(problem)
        if remark := remark_on_hindsight(problem.runs):
            say(f"  {remark}")
        for run in [run for run in problem.runs if run.refuted][:_MOST_REFUTATIONS]:
            say(f"  {run.entrant} on {run.instance}, seed {run.seed}: {run.refuted}")
        failures = {run.entrant: run for run in problem.runs if _has_failed(run)}
        for entrant, run in failures.items():
            why = run.result.message if run.lag is None else run.result.message.partition("\n")[0]
            say(f"  {entrant} on {run.instance}, seed {run.seed}: {why}")
        say()
    for remark in standings.remarks:
        say(remark)
    if standings.pending:
        how = "their instances are not ranked" if is_merge else "the same command resumes them"
        say(f"{standings.pending:,} runs are still to be played; {how}.")


def _show_solvers(problem: ProblemStandings) -> None:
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


def _show_controllers(online: LagStandings) -> None:
    say(online.heading)
    rows = [
        (f"{row.rank}. {row.entrant}", *describe_row(row, online.measures)) for row in online.table
    ]
    say(format_table([("entrant", *describe_columns(online.measures)), *rows]))


def _has_failed(run: JudgedRun) -> bool:
    if isinstance(run.result, Backtest):
        return not run.solved or run.result.lost_steps > 0
    return run.status == "error" and not run.refuted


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
