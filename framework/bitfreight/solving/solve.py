"""`solve`: from an instance to a checked result."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from bitfreight.basics.errors import InputError
from bitfreight.basics.options import parse_options
from bitfreight.formats.answers import AnswerSource
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.model.limits import DEFAULT_TIME_LIMIT, Limits
from bitfreight.model.messages import Kind, Message
from bitfreight.model.result import Ending, Progress, Result, Status
from bitfreight.model.solver import Run, Solver, Task, problems_of
from bitfreight.plugins.registry import registry
from bitfreight.solving.attempt import attempt, failure
from bitfreight.solving.host_client import Host
from bitfreight.solving.host_process import Job
from bitfreight.solving.interrupts import catching_ctrl_c
from bitfreight.solving.isolation import prepared
from bitfreight.solving.log import Echo
from bitfreight.solving.referee import Referee, Signature
from bitfreight.solving.warm_start import WarmStart, read_start

_SECONDS_FOR_SHORTCUT = 3.0


class HasSolver(Protocol):
    def as_solver(self) -> type[Solver]: ...


def solve(
    instance: InstanceSource,
    solver: str | type[Solver] | HasSolver = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    gap: float | str | None = None,
    start: AnswerSource | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_start: Callable[[], None] | None = None,
    isolated: bool = True,
) -> Result:
    """Solve an instance, or anything that `load` takes, and return the checked result.

    The solver is prepared and run in a process of its own, so the time limit holds whatever it
    does. Ctrl-C ends the run and returns the best plan so far.

    Args:
        instance: An instance, a path or a mapping.
        solver: The name of a registered solver, any solver's class, or a trained policy.
        options: The solver's own options, which `catalog` lists.
        time_limit: In seconds. Imports and compiling come before the clock starts.
        iterations: A limit on the solver's own steps. With it, a seed always gives the same plan.
        seed: Of the solver's random numbers.
        threads: How many the solver may use.
        gap: End the run once a checked plan is this close to the bound, as `0.02` or `"2%"`.
        start: A valid plan to go on from, as anything that `check` takes. The result is never
            worse.
        on_progress: Called in this process whenever the plan or the bound improves.
        on_start: Called once the solver is prepared, as the clock starts.
        isolated: If false, the solver runs in this process, as a debugger or profiler needs, and
            must keep to the limit by itself.

    Raises:
        InputError: If the instance, a name or an option is wrong. A solver's failure raises
            nothing: the result then has the status `error`.
    """
    instance = load(instance)
    problem = registry().problem(instance.problem)
    given = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    limits = parse_options(Limits, {**given, "gap": gap}, "solve")
    job = Job(problem, find_solver(problem.name, solver), dict(options or {}), instance)
    warm_start = None if start is None else read_start(start, problem, instance)
    solving = _Solving(job, limits, warm_start, on_progress, on_start)
    return solving.in_host() if isolated else solving.here()


class _Solving:
    def __init__(
        self,
        job: Job,
        limits: Limits,
        warm_start: WarmStart | None,
        on_progress: Callable[[Progress], None] | None,
        on_start: Callable[[], None] | None,
    ) -> None:
        self._job = job
        self._limits = limits
        self._warm_start = warm_start
        self._on_progress = on_progress
        self._on_start = on_start
        self._solver = job.solver(**job.options)  # here too, so that a bad option is bad input
        self._echo = Echo("solver")

    def here(self) -> Result:
        job = self._job
        limits = self._limits
        try:
            self._solver.prepare()
        except (Exception, SystemExit) as error:
            return self._unprepared(failure(error))
        with (
            threadpool_limits(limits.threads),
            catching_ctrl_c(second_one_raises=True) as interruption,
        ):
            referee = self._start()
            deadline = referee.started + limits.time_limit
            referee.hold_to(limits)
            run = Run(
                limits,
                deadline,
                Task.of(job.problem, job.instance),
                referee.receive,
                lambda: interruption.is_set() or referee.has_reached_gap,
                referee.start,
            )
            try:
                referee.receive(attempt(partial(self._solver.solve, job.instance), run))
            except KeyboardInterrupt:
                referee.end(Ending.INTERRUPTED, "The run was interrupted.")
            return self._result(referee, interruption.is_set())

    def in_host(self) -> Result:
        # With a limit on iterations, the plan must not depend on what happens to be compiled.
        may_take_shortcut = self._limits.iterations is None
        while True:
            with prepared(
                self._job, self._limits.threads, self._echo, may_take_shortcut=may_take_shortcut
            ) as (host, answer):
                if answer.kind is Kind.READY:
                    with catching_ctrl_c() as interruption:
                        referee = self._start()
                        host.run(referee, self._limits, interruption.is_set, self._echo)
                        return self._result(referee, interruption.is_set())
                if answer.kind is not Kind.READY_FOR_SHORTCUT:
                    return self._unprepared(answer)
                if result := self._by_shortcut(host):
                    return result
            may_take_shortcut = False

    def _by_shortcut(self, host: Host) -> Result | None:
        """Nothing of it is shown unless it stands."""
        seconds = min(self._limits.time_limit, _SECONDS_FOR_SHORTCUT)
        brief = self._limits.model_copy(update={"time_limit": seconds})
        with catching_ctrl_c() as interruption:
            referee = self._referee()
            host.run(referee, brief, interruption.is_set)
            result = self._result(referee, interruption.is_set())
        is_sound = result.ending is Ending.FINISHED and not result.invalid_plans
        is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        was_unhurried = result.status is Status.FEASIBLE and result.seconds < seconds / 2
        if not (interruption.is_set() or (is_sound and (is_proved or was_unhurried))):
            return None
        if self._on_start:
            self._on_start()
        self._echo(result.log.encode())
        for progress in result.progress:
            self._report(progress)
        return result

    def _start(self) -> Referee:
        if self._on_start:
            self._on_start()
        return self._referee(self._report)

    def _referee(self, on_progress: Callable[[Progress], None] | None = None) -> Referee:
        return Referee(self._job.problem, self._job.instance, on_progress, self._warm_start)

    def _report(self, progress: Progress) -> None:
        registry().announce(self._job.problem.name, self._solver.name, progress)
        if self._on_progress:
            self._on_progress(progress)

    def _unprepared(self, why: Message) -> Result:
        referee = self._referee()
        referee.receive(why)
        return self._result(referee)

    def _result(self, referee: Referee, interrupted: bool = False) -> Result:
        return referee.result(Signature.of(self._solver), self._limits, interrupted=interrupted)


def find_solver(problem: str, solver: str | type[Solver] | HasSolver) -> type[Solver]:
    """The class of a problem's solver, as a solver that builds on another needs it.

    Args:
        problem: The problem's name.
        solver: A solver's name, or a class, which is checked to serve that problem.
    """
    if isinstance(solver, str):
        return registry().solver(problem, solver)
    if not isinstance(solver, type) and hasattr(solver, "as_solver"):
        solver = solver.as_solver()
    if not (isinstance(solver, type) and issubclass(solver, Solver)):
        raise InputError(f"{solver!r} is not a solver; give its name or its class")
    if problem not in (served := problems_of(solver, registry().problems)):
        raise InputError(
            f"solver {solver.name} is for {', '.join(served)}, not for {problem}; choose another"
        )
    return solver
