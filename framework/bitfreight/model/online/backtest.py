"""What a backtest ends with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bitfreight.basics import wording
from bitfreight.basics.errors import InputError
from bitfreight.model.result import Result, Status


@dataclass(frozen=True, kw_only=True)
class Backtest(Result):
    """A `Result` that was reached without the future. Its `solver` is the controller.

    For several periods it holds the totals, and `periods` has the plans.

    Attributes:
        lag: How many steps the controller's knowledge lagged.
        steps: How many decisions were asked for.
        lost_steps: At how many of them it hung, crashed or gave nonsense.
        mean_decision_seconds: The time of a decision, with its way there and back.
        max_decision_seconds: The longest.
        hindsight: The objective that the solver `auto` reached with the future known, if it ran.
        regret: How much worse the objective is, as a share of `hindsight`.
        history: The names of the earlier instances that the controller had.
    """

    lag: int
    steps: int = 0
    lost_steps: int = 0
    mean_decision_seconds: float = 0.0
    max_decision_seconds: float = 0.0
    hindsight: float | None = None
    regret: float | None = None
    history: tuple[str, ...] = ()
    parts: tuple["Backtest", ...] = field(default=(), repr=False)  # none, for a single period

    @property
    def controller(self) -> str:
        """The controller's name."""
        return self.solver

    @property
    def periods(self) -> tuple["Backtest", ...]:
        """Each period's own result, in order."""
        return self.parts or (self,)

    @property
    def moved_share(self) -> float | None:
        """Traffic that changed site from one slot to the next, over all traffic."""
        return self.measures.get("moved_share")

    @property
    def overflow_share(self) -> float | None:
        """Traffic that spilled, over all traffic."""
        return self.measures.get("overflow_share")

    def _repr_html_(self) -> str:
        from bitfreight.basics.templating import render  # Jinja2 is slow to import

        sentence = backtest_sentence(self)
        return render(
            "backtest_cell.html", result=self, sentence=sentence, table=period_table(self)
        )

    def _table(self, table: str | None) -> Mapping[str, Any]:
        if self.parts:
            raise InputError("this backtest has a plan for each period; take one of its periods")
        return super()._table(table)

    def summary(self) -> dict[str, Any]:
        """Everything but plans and logs, as plain data. Several periods are under `periods`."""
        summary = super().summary()
        del summary["parts"]
        summary["history"] = list(self.history)
        for key in ("controller", "moved_share", "overflow_share"):
            summary[key] = getattr(self, key)
        if self.parts:
            summary["periods"] = [part.summary() for part in self.parts]
        return summary


def regret(objective: float | None, hindsight: float | None, maximise: bool) -> float | None:
    """How much worse the objective is, as a share of hindsight's. Nothing is a share of 0."""
    if objective is None or hindsight is None:
        return None
    if not hindsight:
        return None if objective else 0.0
    return (hindsight - objective if maximise else objective - hindsight) / abs(hindsight)


def name_of(period: Backtest, number: int) -> str:
    return period.instance_name or f"period {number}"


def backtest_sentence(result: Backtest) -> str:
    """What the controller knew, and what was verified."""
    if result.objective is None:
        return "Not every period has a plan." if result.parts else "There is no plan."
    plans = "The plans" if len(result.parts) > 1 else "The plan"
    if result.status is Status.ERROR:
        return f"The controller failed. {plans} of the decisions that stood passed the checker."
    known = "from the steps before it alone" if result.lag else "without the steps after it"
    lost = f", but {result.lost_steps:,} of {result.steps:,} were lost" if result.lost_steps else ""
    return f"Each step was decided {known}{lost}. {plans} passed the checker."


def period_table(
    result: Backtest,
    objective_name: str = "objective",
    baselines: Mapping[str, Sequence[float | None]] | None = None,
) -> list[list[str]]:
    """A header, each period, and the total of several. A column that says nothing is left out.

    `baselines` has further columns of objectives, with a value for each of those rows.
    """
    rows = [*result.parts, result]
    names = [name_of(part, number) for number, part in enumerate(result.parts, 1)]
    columns: list[tuple[str, Sequence[float | None], Callable[[float], str]]] = [
        *((name, values, wording.figure) for name, values in (baselines or {}).items()),
        (objective_name, [row.objective for row in rows], wording.figure),
        ("hindsight", [row.hindsight for row in rows], wording.figure),
        ("regret", [row.regret for row in rows], wording.percent),
        ("moved", [row.moved_share for row in rows], wording.percent),
        ("spilled", [row.overflow_share for row in rows], wording.percent),
        (
            "lost steps",
            [row.lost_steps if result.lost_steps else None for row in rows],
            "{:,}".format,
        ),
    ]
    table = [["period"], *([name] for name in names), ["total" if names else name_of(result, 1)]]
    for header, values, show in columns:
        if any(value is not None for value in values):
            cells = [header, *("none" if value is None else show(value) for value in values)]
            for line, cell in zip(table, cells, strict=True):
                line.append(cell)
    return table
