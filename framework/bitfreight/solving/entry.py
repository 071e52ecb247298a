"""`solve`: from an instance to a checked result."""

import codecs
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from bitfreight.errors import InputError
from bitfreight.loading import InstanceSource, load
from bitfreight.options import parse_options
from bitfreight.registry import registry
from bitfreight.result import Ending, Progress, Result
from bitfreight.solver import Solver, problems_of
from bitfreight.solving.attempt import attempt, failure
from bitfreight.solving.interrupts import catching_ctrl_c
from bitfreight.solving.isolation import run_isolated
from bitfreight.solving.limits import DEFAULT_TIME_LIMIT, Limits
from bitfreight.solving.referee import Referee

_MOST_BYTES_ECHOED = 1_000_000


def solve(
    instance: InstanceSource,
    solver: str | type[Solver] = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    on_progress: Callable[[Progress], None] | None = None,
    isolated: bool = True,
) -> Result:
    """Solve an instance, or anything that `load` takes, and return the checked result.

    The solver runs in a process of its own, so the time limit holds whatever it does. Ctrl-C ends
    the run and returns the best plan so far. With `isolated=False` it runs in this process, as a
    debugger or profiler needs, and must keep to the limit by itself.
    """
    instance = load(instance)
    problem = registry().problem(instance.problem)
    given = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    limits = parse_options(Limits, given, "solve")
    contender = find_solver(problem.name, solver)(**(options or {}))

    def report(progress: Progress) -> None:
        registry().announce(problem.name, contender.name, progress)
        if on_progress:
            on_progress(progress)

    try:
        contender.prepare()
    except (Exception, SystemExit) as error:
        referee = Referee(problem, instance)
        referee.receive(failure(error))
        return referee.result(contender, limits)

    isolated = isolated and hasattr(os, "fork")
    # The fork inherits the thread limit; setting it afterwards would start a pool on the clock.
    with (
        threadpool_limits(limits.threads),
        catching_ctrl_c(second_one_raises=not isolated) as interruption,
    ):
        referee = Referee(problem, instance, report)
        if isolated:
            run_isolated(contender, referee, limits, interruption, _Echo())
        else:
            try:
                attempt(contender, referee, limits, referee.receive, interruption.is_set)
            except KeyboardInterrupt:
                referee.end(Ending.INTERRUPTED, "The run was interrupted.")
        return referee.result(contender, limits, interrupted=interruption.is_set())


def find_solver(problem: str, solver: str | type[Solver]) -> type[Solver]:
    """The class of a problem's solver, as a solver that builds on another needs it."""
    if isinstance(solver, str):
        return registry().solver(problem, solver)
    if not (isinstance(solver, type) and issubclass(solver, Solver)):
        raise InputError(f"{solver!r} is not a solver; give its name or its class")
    if problem not in problems_of(solver):
        raise InputError(
            f"solver {solver.name} is for {', '.join(problems_of(solver))}, not for {problem}; "
            "choose another"
        )
    return solver


class _Echo:
    """Shows what a solver prints, on standard error so that it never mixes with our output."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._room = _MOST_BYTES_ECHOED

    def __call__(self, data: bytes) -> None:
        if self._room > 0:
            self._room -= len(data)
            cut = "\n[the solver's further output is not shown]\n" if self._room <= 0 else ""
            print(self._decoder.decode(data) + cut, end="", file=sys.stderr, flush=True)
