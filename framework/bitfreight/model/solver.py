"""The two things that a solver's author meets: the base class, and the run."""

import copy
import itertools
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from bitfreight.basics import options as typed
from bitfreight.basics.errors import quote
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.limits import Limits
from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.controller import Controller
from bitfreight.model.plan import Layout, MalformedPlan, Plan, PlanTables
from bitfreight.model.problem import Problem, examine
from bitfreight.model.verdict import Verdict

EVERY_PROBLEM = "*"


class Task(NamedTuple):
    """What a run is to solve."""

    problem: Problem[Any]
    instance: Instance
    layout: Layout

    @classmethod
    def of(cls, problem: Problem[Any], instance: Instance) -> Self:
        return cls(problem, instance, problem.plan_layout(instance))


class Run:
    """A solver's limits, and its only way to report. The framework makes it.

    A solver never scores itself: it offers plans, and may claim a bound or infeasibility.

    Attributes:
        seed: The run's seed, for libraries that take one.
        rng: A NumPy generator with that seed.
        threads: How many threads the solver may use.
        iterations: The limit on its steps, or None.
        start: A valid plan to go on from, or None. It already counts as offered.
    """

    def __init__(
        self,
        limits: Limits,
        deadline: float,
        task: Task,
        send: Callable[[Message], None],
        is_interrupted: Callable[[], bool],
        start: Plan | None = None,
    ) -> None:
        self.seed: int = limits.seed
        self.rng: np.random.Generator = np.random.default_rng(limits.seed)
        self.threads: int = limits.threads
        self.iterations: int | None = limits.iterations
        self.start: Plan | None = start
        self._deadline = deadline
        self._task = task
        self._send = send
        self._is_interrupted = is_interrupted

    @property
    def time_left(self) -> float:
        """Seconds until the time limit; 0 after Ctrl-C, or once the run's gap is proved."""
        return 0.0 if self._is_interrupted() else max(0.0, self._deadline - time.monotonic())

    @property
    def should_stop(self) -> bool:
        """Whether to offer the best plan and return now."""
        return self.time_left == 0

    def steps(self) -> Iterator[int]:
        """Count from 0 until the iterations or the time run out: `for step in run.steps()`."""
        counter = itertools.count() if self.iterations is None else range(self.iterations)
        return itertools.takewhile(lambda _: not self.should_stop, counter)

    def offer(self, plan: PlanTables, *, only_names: bool = False) -> None:
        """Offer `{table: {column: values}}`, with things by name or by row. The best valid wins.

        With `only_names`, a number in place of a name is an error rather than a row.
        """
        try:
            fitted = Plan(plan, self._task.layout, only_names=only_names)
            message = Message(Kind.PLAN, tables=fitted)
        except MalformedPlan as error:
            message = Message(Kind.MALFORMED, text=str(error))
        self._send(message)

    def check(self, plan: PlanTables) -> Verdict:
        """The verdict that a plan gets when it is offered. This offers nothing, and takes time."""
        return examine(self._task.problem, self._task.instance, plan)[1]

    def delegate(
        self, solver: "Solver", share: float = 1.0, *, start: PlanTables | None = None
    ) -> Plan | None:
        """Run another solver on this instance. Its plans and claims count as this run's.

        Args:
            solver: Made and prepared in `prepare`, so that compiling is not on the clock.
            share: Of the time that is left. If the run is limited by iterations, the solver gets
                that share of those instead.
            start: A valid plan for it to go on from. The default is the run's own start.

        Returns:
            The best valid plan among its start and what it offered, or None.
        """
        if not isinstance(solver, Solver):
            raise TypeError(f"{quote(solver)} is no solver object; call bf.find_solver(...)()")
        if not 0 < share <= 1:
            raise ValueError(f"the share is {share}; give one above 0, and at most 1")
        best = _BestPlan(self._task)
        if (first := self.start if start is None else start) is not None:
            if not (verdict := best.consider(first)).valid:
                raise ValueError(f"the start is not valid ({verdict.violations[0]})")
            if start is not None:
                self.offer(start)

        def send(message: Message) -> None:
            self._send(message)
            if message.tables is not None:
                best.consider(message.tables)

        part = copy.copy(self)
        part.start = best.plan
        part._send = send
        if self.iterations is None:
            part._deadline = time.monotonic() + share * self.time_left
        else:
            part.iterations = math.ceil(share * self.iterations)
        solver.solve(self._task.instance, part)
        return best.plan

    def offer_bound(self, bound: float) -> None:
        """Claim that no plan for the whole problem is better than this. Infinity claims nothing."""
        if math.isnan(bound):
            raise ValueError("a bound cannot be NaN")
        if math.isfinite(bound):
            self._send(Message(Kind.BOUND, number=float(bound)))

    def declare_infeasible(self, explanation: str) -> None:
        """Claim that no plan exists. Say what is short, and by how much."""
        self._send(Message(Kind.INFEASIBLE, text=str(explanation)))

    def note(self, text: str) -> None:
        """Add a remark to the result's message."""
        self._send(Message(Kind.NOTE, text=str(text)))


class _BestPlan:
    def __init__(self, task: Task) -> None:
        self.plan: Plan | None = None
        self._task = task
        self._objective: float | None = None
        self._lock = threading.Lock()  # a solver may offer from several threads

    def consider(self, tables: PlanTables) -> Verdict:
        problem = self._task.problem
        plan, verdict = examine(problem, self._task.instance, tables)
        with self._lock:
            if verdict.objective is not None and (
                self._objective is None
                or claims.is_better(verdict.objective, self._objective, problem.maximise)
            ):
                self.plan = plan
                self._objective = verdict.objective
        return verdict


class Solver(ABC):
    """Subclass it and register it through the hook `bitfreight_solvers`.

    The docstring's first line describes it in `bitfreight list`. A nested class `Options`,
    derived from `bitfreight.Options`, declares what it finds in `self.options`. `problem` is one
    name, a tuple of names, or `"*"` for every problem.
    """

    name: ClassVar[str]
    problem: ClassVar[str | tuple[str, ...]]
    version: ClassVar[str] = "1"
    Options: ClassVar[type[typed.Options]] = typed.Options

    options: Any

    def __init__(self, **options: Any) -> None:
        self.options = typed.parse_options(self.Options, options, f"solver {self.name}")

    def prepare(self) -> None:  # noqa: B027 (optional)
        """Import heavy libraries and compile. This runs before the clock starts."""

    def shortcut(self, instance: Any) -> Callable[[Run], None] | None:
        """Where `prepare` would be slow: a function that tries the instance without it.

        It gets a short run. If that ends in a proof, or with time to spare, it is the result.
        Otherwise it is discarded, and `prepare` and `solve` follow.
        """
        return None

    def files(self) -> Iterable[Path]:
        """Files besides its source that decide what it does. A change reruns a tournament."""
        return ()

    def training_instances(self) -> Iterable[Any]:
        """What it was trained or tuned on. A tournament warns if it plays one of those.

        Each is given as in a tournament's `instances`, or as `{"digest": text}` with the text from
        `bitfreight.files.content_digest`.
        """
        return ()

    @abstractmethod
    def solve(self, instance: Any, run: Run) -> None:
        """Offer plans to `run` as they improve.

        Args:
            instance: A validated, immutable instance of the solver's problem.
            run: The limits, and where plans and bounds go.

        Raises:
            Unsupported: For a feature of the instance that the solver lacks.
        """


Method = type[Solver] | type[Controller]


def problems_of(solver: Method, known: Iterable[str]) -> tuple[str, ...]:
    """`known` are the problems that a solver or controller of every problem serves."""
    if solver.problem == EVERY_PROBLEM:
        return tuple(known)
    return (solver.problem,) if isinstance(solver.problem, str) else tuple(solver.problem)


def needs_options(solver: Method) -> bool:
    return any(option.is_required() for option in solver.Options.model_fields.values())
