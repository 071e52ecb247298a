"""A share of a run, for one of the stages that make up a solver."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import bitfreight as bf

_BETWEEN_STEPS: ContextVar[Callable[[], None] | None] = ContextVar("between_steps", default=None)
# A turn of an interleaved task: its least seconds, and its least share of the time gone by.
_SHORTEST_TURN = 0.3
_TURN_SHARE = 0.03
_LAST_TURN = 0.9  # of the time; a search's last steps need an even pace


class Clock(Protocol):
    """What says when to stop: a run, a budget, or a controller's deadline."""

    @property
    def time_left(self) -> float: ...

    @property
    def should_stop(self) -> bool: ...


class Budget:
    """A stage's limits. It stands in for the run where only limits are needed.

    Where the run is limited by iterations, each stage gets those and no share of the time, so that
    the clock has no say in the plan.
    """

    def __init__(self, run: bf.Run, share: float = 1.0, most_seconds: float = math.inf) -> None:
        self.seed = run.seed
        self.rng = run.rng
        self.threads = run.threads
        self.iterations = run.iterations
        self._run = run
        self._started = time.monotonic()
        self._seconds = (
            run.time_left if run.iterations else min(share * run.time_left, most_seconds)
        )
        self._steps = 0

    @property
    def time_left(self) -> float:
        own = self._started + self._seconds - time.monotonic()
        return max(0.0, min(own, self._run.time_left))

    @property
    def should_stop(self) -> bool:
        return self.time_left == 0

    @property
    def used(self) -> float:
        """From 0 to 1, for cooling: by iterations if they are limited, and else by time."""
        if self.should_stop:
            return 1.0
        return (
            self._steps / self.iterations if self.iterations else 1 - self.time_left / self._seconds
        )

    def keep_back(self, seconds: float) -> None:
        """End that long before the run does, to have time to hand in a plan."""
        if not self.iterations:
            latest = time.monotonic() - self._started + self._run.time_left - seconds
            self._seconds = min(self._seconds, latest)

    def steps(self) -> Iterator[int]:
        """Count on from where the last loop stopped, until the iterations or the time run out."""
        while self.used < 1:
            if task := _BETWEEN_STEPS.get():
                with between_steps(None):  # the task may count steps of its own
                    task()
            self._steps += 1
            yield self._steps - 1


@contextmanager
def between_steps(task: Callable[[], None] | None) -> Iterator[None]:
    """Within this, and on this thread, the task runs before each of any budget's steps."""
    token = _BETWEEN_STEPS.set(task)
    try:
        yield
    finally:
        _BETWEEN_STEPS.reset(token)


@contextmanager
def interleaved(task: Callable[[Budget], None], run: bf.Run, share: float) -> Iterator[None]:
    """Give a task that share of the time left, in short turns between the block's steps.

    The task must go on from where its last turn ended. Neither then stands still for long.
    """
    started = time.monotonic()
    seconds = run.time_left
    given = 0.0

    def take_turn() -> None:
        nonlocal given
        elapsed = time.monotonic() - started
        due = share * elapsed / _LAST_TURN - given
        if due >= max(_SHORTEST_TURN, _TURN_SHARE * elapsed) and elapsed < _LAST_TURN * seconds:
            task(Budget(run, most_seconds=due))
            given += max(due, time.monotonic() - started - elapsed)

    with between_steps(take_turn):
        yield
