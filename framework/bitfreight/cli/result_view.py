"""A result in the terminal, and a solve's progress on the way to it."""

import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import rich.progress
from rich.console import Console

from bitfreight.basics import wording
from bitfreight.cli.terminal import complain, say, say_pairs
from bitfreight.model.result import Progress, Result, verdict_sentence
from bitfreight.plugins.registry import registry

_SECONDS_BETWEEN_LINES = 3.0


def show_result(result: Result) -> None:
    say(f"{result.instance_name or result.problem}: {wording.label(result.status)}")
    say(verdict_sentence(result))
    if result.message:
        say(result.message)
    pairs = []
    if result.objective is not None:
        pairs += score_pairs(result.problem, result.objective, result.breakdown)
    if result.bound is not None:
        pairs += [("bound", wording.figure(result.bound)), ("gap", wording.percent(result.gap))]
    pairs += figure_pairs(result.measures)
    say_pairs([*pairs, ("solver", result.solver), ("seconds", f"{result.seconds:.2f}")])


def score_pairs(
    problem: str, objective: float, breakdown: Mapping[str, float]
) -> list[tuple[str, str]]:
    total = (registry().problem(problem).objective_name, wording.figure(objective))
    return [total, *figure_pairs(breakdown, indent="  ")] if len(breakdown) > 1 else [total]


def figure_pairs(figures: Mapping[str, float], indent: str = "") -> list[tuple[str, str]]:
    return [(indent + wording.label(name), wording.figure(one)) for name, one in figures.items()]


class Activity:
    """What a solve is doing, in a few words."""

    def __init__(self) -> None:
        self.text = "preparing the solver; the time limit has not started"

    def on_start(self) -> None:
        self.text = "solving; no plan yet"

    def on_progress(self, progress: Progress) -> None:
        hint = ". Ctrl-C keeps the best plan" if sys.stderr.isatty() else ""
        self.text = _describe(progress) + hint

    def __str__(self) -> str:
        return self.text


@contextmanager
def live_progress(time_limit: float) -> Iterator[Activity]:
    activity = Activity()
    with live_line(activity, f"(limit {time_limit:g} s) "):
        yield activity


@contextmanager
def live_line(activity: object, prefix: str = "") -> Iterator[None]:
    """A live line on a terminal; elsewhere a plain line now and then. Both on standard error."""
    if not sys.stderr.isatty():
        with _occasional_lines(activity):
            yield
        return
    line = prefix + "{task.fields[activity]}"
    with rich.progress.Progress(
        rich.progress.SpinnerColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn(line, markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as display:
        display.add_task("", total=None, activity=activity)
        yield


@contextmanager
def _occasional_lines(activity: object) -> Iterator[None]:
    started = time.monotonic()
    done = threading.Event()

    def keep_showing() -> None:
        while not done.wait(_SECONDS_BETWEEN_LINES):
            complain(f"{time.monotonic() - started:4.0f} s  {activity}")

    thread = threading.Thread(target=keep_showing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _describe(progress: Progress) -> str:
    return (
        f"best {wording.figure(progress.objective)}, bound {wording.figure(progress.bound)}, "
        f"gap {wording.percent(progress.gap)}"
    )
