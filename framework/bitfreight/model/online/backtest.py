"""What a backtest ends with."""

from dataclasses import dataclass, field
from typing import Any

from bitfreight.model.result import Result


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
