"""What a solve ends with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.basics.frames import to_frame
from bitfreight.basics.wording import percent
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.plan import Plan, excerpt

RESULT_FORMAT = 1
_ROWS_IN_NOTEBOOK = 5


class Status(StrEnum):
    """Derived by the framework from checked plans, never reported by a solver."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_PLAN = "no_plan"
    ERROR = "error"


class Ending(StrEnum):
    """How the solver's run ended. Plans that it had offered count in every case."""

    FINISHED = "finished"
    INTERRUPTED = "interrupted"
    OVERRAN = "overran"
    OUT_OF_MEMORY = "out_of_memory"
    CRASHED = "crashed"
    UNSUPPORTED = "unsupported"


@dataclass(frozen=True)
class Progress:
    """The best checked objective and the best claimed bound, at one moment of a run."""

    seconds: float
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        """The difference of objective and bound over the larger of the two, if both are known."""
        return _gap(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The plan and its objective are verified. The bound and infeasibility are `solver`'s claims.

    Attributes:
        problem: The problem's name.
        instance_name: The instance's name.
        solver: The solver's name.
        solver_version: The version that its class states.
        status: What is known of the instance after this run.
        objective: The plan's cost or profit, as the checker computed it.
        bound: The best objective that any plan could have, if the solver claims one.
        seconds: How long the run took, without preparing.
        message: The solver's notes, or why there is no plan.
        ending: How the run ended.
        breakdown: The parts that add up to the objective.
        measures: Other figures of the plan.
        invalid_plans: How many of the offered plans the checker refused.
        options: The solver's options, with their defaults filled in.
        limits: The limits and the seed of the run.
        progress: Each improvement of the plan or the bound.
        log: What the solver printed.
        plan: The best valid plan.
        instance: What was solved. A result read from a file has none unless `load_result` was given
            it.
    """

    problem: str
    instance_name: str = ""
    solver: str
    solver_version: str = ""
    status: Status
    objective: float | None = None
    bound: float | None = None
    seconds: float
    message: str = ""
    ending: Ending = Ending.FINISHED
    breakdown: Mapping[str, float] = field(default_factory=dict)
    measures: Mapping[str, float] = field(default_factory=dict)
    invalid_plans: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    limits: Mapping[str, float | None] = field(default_factory=dict)
    progress: tuple[Progress, ...] = field(default=(), repr=False)
    log: str = field(default="", repr=False)
    plan: Plan | None = None
    instance: Instance | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The difference of objective and bound over the larger of the two, if both are known."""
        return _gap(self.objective, self.bound)

    def to_pandas(self, table: str | None = None) -> Any:
        """A table of the plan as a pandas frame, with names. A plan's only table is the default."""
        return to_frame("pandas", self._table(table))

    def to_polars(self, table: str | None = None) -> Any:
        """The same as a Polars frame."""
        return to_frame("polars", self._table(table))

    def _table(self, table: str | None) -> Mapping[str, Any]:
        if self.plan is None:
            raise InputError(
                f"this result has no plan, as its status is {self.status}; see its message"
            )
        if table is None and len(self.plan) == 1:
            (table,) = self.plan
        if table is None or table not in self.plan:
            raise InputError(f"the table is {quote(table)}; give one of {', '.join(self.plan)}")
        return self.plan.by_name(table)

    def _repr_html_(self) -> str:
        from bitfreight.basics.templating import render  # Jinja2 is slow to import

        plan = self.plan
        tables = [excerpt(plan, name, _ROWS_IN_NOTEBOOK) for name in plan] if plan else []
        sentence = verdict_sentence(self)
        return render("result_cell.html", result=self, sentence=sentence, tables=tables)

    def summary(self) -> dict[str, Any]:
        """Everything but the plan, the progress and the log, as plain data."""
        summary: dict[str, Any] = {"format": RESULT_FORMAT}
        for one in fields(self):
            if one.name not in ("progress", "log", "plan", "instance"):
                value = getattr(self, one.name)
                summary[one.name] = value.value if isinstance(value, StrEnum) else value
            if one.name == "bound":
                summary["gap"] = self.gap
        return summary


def _gap(objective: float | None, bound: float | None) -> float | None:
    return None if objective is None or bound is None else claims.gap(objective, bound)


def verdict_sentence(result: Result) -> str:
    """What was verified, and what is only the solver's claim."""
    match result.status:
        case Status.OPTIMAL:
            return f"The plan passed the checker and meets the bound claimed by {result.solver}."
        case Status.FEASIBLE if result.gap is not None:
            return (
                f"The plan passed the checker. By the bound claimed by {result.solver}, "
                f"its gap to the best possible is at most {percent(result.gap)}."
            )
        case Status.FEASIBLE:
            return "The plan passed the checker. There is no bound, so a better one may exist."
        case Status.INFEASIBLE:
            return f"According to {result.solver}, no plan exists."
        case Status.NO_PLAN:
            return "There is no plan, which does not show that none exists."
    if result.plan is not None:
        return "The solver failed, but this plan that it offered passed the checker."
    return "The solver failed."
