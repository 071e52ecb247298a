"""Checks what a solver offers, keeps the best, and derives the status."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from bitfreight.basics.wording import figure, percent
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.limits import Limits
from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.controller import Controller
from bitfreight.model.plan import Plan, PlanTables
from bitfreight.model.problem import Problem, examine, malformed
from bitfreight.model.result import Ending, Progress, Result, Status
from bitfreight.model.solver import Solver
from bitfreight.model.verdict import Verdict
from bitfreight.solving.log import Log
from bitfreight.solving.warm_start import WarmStart

_MOST_NOTES = 20
_MOST_PROGRESS_POINTS = 2000


class Signature(NamedTuple):
    """What a result says of its solver or controller."""

    name: str
    version: str
    options: dict[str, Any]

    @classmethod
    def of(cls, solver: Solver | Controller) -> "Signature":
        options = solver.options.model_dump(mode="json", fallback=repr)
        return cls(solver.name, str(solver.version), options)


class Referee:
    """One run's judge. Its clock starts when it is made."""

    def __init__(
        self,
        problem: Problem[Any],
        instance: Instance,
        on_progress: Callable[[Progress], None] | None = None,
        start: WarmStart | None = None,
    ) -> None:
        self.started = time.monotonic()
        self.problem = problem
        self.instance = instance
        self.log = Log()
        self.ending: Ending | None = None
        # The best objective among plans that hold tightly enough to refute a claim.
        self.strict_objective: float | None = None
        self.claimed_bound: float | None = None
        self.claimed_infeasible: str | None = None
        self._on_progress = on_progress
        self._plan: Plan | None = None
        self._best = Verdict(None)
        self._invalid_plans = 0
        self._first_violation = ""
        self._why_ended = ""
        self._notes: list[str] = []
        self._progress: list[Progress] = []
        self._limits = Limits.model_validate({})
        self._receiving = threading.RLock()  # a solver in this process may have threads
        self.has_reached_gap = False
        self.start = start and start.plan
        if start:
            self._accept(*start, self.started)

    def hold_to(self, limits: Limits) -> None:
        """Watch for the gap at which these limits end the run."""
        self._limits = limits

    @property
    def _is_decided(self) -> bool:
        """What a solver offers before it notices depends on the clock, which iterations forbid."""
        return self.has_reached_gap and self._limits.iterations is not None

    def receive(self, message: Message) -> None:
        with self._receiving:
            self._receive(message)

    def _receive(self, message: Message) -> None:
        match message.kind:
            case Kind.PLAN:
                self._judge_plan(message.tables or {})
            case Kind.MALFORMED:
                self._reject(malformed(message.text))
            case Kind.BOUND if not self._is_decided:
                # A bound tightens in the direction in which objectives get worse.
                if self.claimed_bound is None or self._better(self.claimed_bound, message.number):
                    self.claimed_bound = message.number
                    self._record_progress()
            case Kind.INFEASIBLE:
                self.claimed_infeasible = message.text
            case Kind.NOTE if len(self._notes) < _MOST_NOTES and message.text not in self._notes:
                self._notes.append(message.text)
            case Kind.FINISHED:
                self.end(Ending.FINISHED)
            case Kind.UNSUPPORTED:
                self.end(Ending.UNSUPPORTED, f"The solver cannot do this: {message.text}")
            case Kind.CRASHED:
                cause, _, traceback = message.text.partition("\0")
                self.log.add(traceback.encode(errors="replace"))
                self.end(Ending.CRASHED, f"The solver crashed: {cause}")

    def end(self, ending: Ending, why: str = "") -> None:
        """Record how the run ended, unless that is already known."""
        if self.ending is None:
            self.ending = ending
            self._why_ended = why

    def result(self, solver: Signature, limits: Limits, *, interrupted: bool = False) -> Result:
        ending = self.ending or Ending.FINISHED
        why_ended = self._why_ended
        if interrupted and ending in (Ending.FINISHED, Ending.OVERRAN):
            ending = Ending.INTERRUPTED
            why_ended = "The run was interrupted."
        status, bound, finding = self._derive_status()
        if ending in (Ending.CRASHED, Ending.OUT_OF_MEMORY):
            status = Status.ERROR
        if status is Status.NO_PLAN and not why_ended:
            finding = "No plan was found, and nothing was proved."
        if status is Status.FEASIBLE and self.has_reached_gap and limits.gap and not finding:
            finding = f"The run was ended at the gap that was asked for, {percent(limits.gap)}."
        if calendar := self.instance.calendar:
            finding = calendar.annotate(finding, vars(self.instance)["slots"])
        remarks = [finding, why_ended, self._about_invalid_plans(), self._about_start()]
        remarks += self._notes
        return Result(
            problem=self.problem.name,
            instance_name=self.instance.name,
            solver=solver.name,
            solver_version=solver.version,
            status=status,
            objective=self._best.objective,
            bound=bound,
            seconds=time.monotonic() - self.started,
            message="\n".join(filter(None, remarks)),
            ending=ending,
            breakdown=self._best.breakdown,
            measures=self._best.measures,
            invalid_plans=self._invalid_plans,
            options=solver.options,
            limits=limits.stated(),
            progress=tuple(self._progress),
            log=self.log.text(),
            plan=self._plan,
            instance=self.instance,
        )

    def _judge_plan(self, tables: PlanTables) -> None:
        offered_at = time.monotonic()
        plan, verdict = examine(self.problem, self.instance, tables)
        if verdict.objective is None:
            self._reject(verdict)
        else:
            self._accept(plan, verdict, offered_at)

    def _accept(self, plan: Plan | None, verdict: Verdict, offered_at: float) -> None:
        assert verdict.objective is not None
        if verdict.strict and self._better(verdict.objective, self.strict_objective):
            self.strict_objective = verdict.objective
        if self._better(verdict.objective, self._best.objective) and not self._is_decided:
            self._plan = plan
            self._best = verdict
            self._record_progress(offered_at)

    def _reject(self, verdict: Verdict) -> None:
        self._invalid_plans += 1
        self._first_violation = self._first_violation or str(verdict.violations[0])

    def _better(self, objective: float, than: float | None) -> bool:
        return than is None or claims.is_better(objective, than, self.problem.maximise)

    def _record_progress(self, moment: float | None = None) -> None:
        seconds = (moment or time.monotonic()) - self.started
        point = Progress(seconds, self._best.objective, self.claimed_bound)
        if len(self._progress) >= _MOST_PROGRESS_POINTS:
            self._progress = _thinned(self._progress)
        self._progress.append(point)
        if self._limits.gap is not None and point.gap is not None:
            is_proved = self._derive_status()[0] is Status.OPTIMAL
            self.has_reached_gap |= is_proved or point.gap <= self._limits.gap
        if self._on_progress:
            self._on_progress(point)

    def _derive_status(self) -> tuple[Status, float | None, str]:
        objective = self._best.objective
        bound = self.claimed_bound
        maximise = self.problem.maximise
        if objective is None:
            if self._invalid_plans:
                return Status.ERROR, bound, ""
            if self.claimed_infeasible is not None:
                return Status.INFEASIBLE, None, self.claimed_infeasible
            return Status.NO_PLAN, bound, ""
        if refutation := claims.refutation(
            self.strict_objective, bound, self.claimed_infeasible is not None, maximise
        ):
            return Status.ERROR, None, refutation
        if self.claimed_infeasible is not None or (
            bound is not None and claims.beats(objective, bound, maximise)
        ):
            doubt = "The plan holds only within the checker's tolerance, so no bound is given."
            return Status.FEASIBLE, None, doubt
        if bound is None:
            return Status.FEASIBLE, None, ""
        if self._better(objective, bound):  # by rounding alone
            bound = objective
        proved = claims.proves_optimal(objective, bound)
        return Status.OPTIMAL if proved else Status.FEASIBLE, bound, ""

    def _about_start(self) -> str:
        if self.start is None:
            return ""
        if self._plan is self.start:
            return "This is the plan that the run started from; the solver found no better one."
        return f"The run started from a plan with objective {figure(self._progress[0].objective)}."

    def _about_invalid_plans(self) -> str:
        if not self._invalid_plans:
            return ""
        return f"Invalid plans offered: {self._invalid_plans}. The first: {self._first_violation}"


def _thinned(points: list[Progress]) -> list[Progress]:
    """Every other point, but always the first with a plan."""
    first_plan = next((point for point in points if point.objective is not None), None)
    return [point for index, point in enumerate(points) if index % 2 or point is first_plan]
