"""A result in the terminal, and a solve's progress on the way to it."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import rich.progress
from rich.console import Console

from bitfreight import wording
from bitfreight.cli.terminal import complain, say, say_pairs
from bitfreight.registry import registry
from bitfreight.result import Progress, Result

_SECONDS_BETWEEN_LINES = 3.0


def show_result(result: Result) -> None:
    say(f"{result.instance_name or result.problem}: {wording.label(result.status)}")
    say(wording.verdict_sentence(result))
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


@contextmanager
def live_progress(time_limit: float) -> Iterator[Callable[[Progress], None]]:
    """A live line on a terminal; elsewhere a plain line now and then. Both on standard error."""
    if not sys.stderr.isatty():
        with _occasional_lines() as show:
            yield show
        return
    with rich.progress.Progress(
        rich.progress.SpinnerColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn(f"(limit {time_limit:g} s) {{task.description}}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as display:
        task = display.add_task("no plan yet; a first run also compiles", total=None)
        yield lambda progress: display.update(
            task, description=f"{_describe(progress)}. Ctrl-C keeps the best plan"
        )


@contextmanager
def _occasional_lines() -> Iterator[Callable[[Progress], None]]:
    started, done = time.monotonic(), threading.Event()
    latest = deque([Progress(0, None, None)], maxlen=1)

    def keep_showing() -> None:
        while not done.wait(_SECONDS_BETWEEN_LINES):
            complain(f"{time.monotonic() - started:4.0f} s  {_describe(latest[0])}")

    thread = threading.Thread(target=keep_showing, daemon=True)
    thread.start()
    try:
        yield latest.append
    finally:
        done.set()
        thread.join()


def _describe(progress: Progress) -> str:
    return (
        f"best {wording.figure(progress.objective)}, bound {wording.figure(progress.bound)}, "
        f"gap {wording.percent(progress.gap)}"
    )
