"""What a problem tells the framework: its instance, its plan, its checker, presets and charts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import ConfigDict

from bitfreight.basics.arrays import Floats
from bitfreight.basics.errors import InputError
from bitfreight.basics.options import Options
from bitfreight.model.instance import Instance
from bitfreight.model.linear_model import LinearModel
from bitfreight.model.online.episode import Episode
from bitfreight.model.plan import Layout, MalformedPlan, Plan, PlanTables
from bitfreight.model.result import Result
from bitfreight.model.verdict import Verdict, Violation

InstanceT = TypeVar("InstanceT", bound=Instance)


class Preset(Options):
    """A recipe for instances. Its fields are its options, and its docstring describes it."""

    model_config = ConfigDict(defer_build=True)  # every command imports every preset

    name: ClassVar[str]

    @abstractmethod
    def generate(self, rng: np.random.Generator) -> Instance:
        """Draw an instance, using no randomness but `rng`."""

    def bytes_needed(self) -> float:
        """About the most memory that a draw takes. One that would not fit is refused."""
        return 0


@dataclass(frozen=True)
class Chart:
    """A Plotly figure for the report. Its labels are shown as plain text, whatever they hold."""

    title: str
    figure: Any
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """Words and a table for the report, shown as plain text. The table starts with its header."""

    title: str
    text: str = ""
    table: Sequence[Sequence[str | float]] = ()


class Problem(ABC, Generic[InstanceT]):
    """Subclass it and register it through the hook `bitfreight_problems`.

    Attributes:
        instance_type: The class of its instances, which holds the problem's name.
        maximise: Whether a larger objective is better.
        objective_name: What reports call the objective.
        presets: The first is the default. It should be small, as the conformance suite solves it.
        demo_preset: The preset that `bitfreight demo` solves, if any.
        baseline: A quick solver that stands for doing no planning. Reports show the saving against
            it.
        starter: The module that `bitfreight plugin new` copies. It has a solver `Starter`, named
            "starter".
        episode_type: How it is revealed to controllers, if it can be: an `Episode`, or the text
            `"module:Class"`.
    """

    instance_type: type[InstanceT]
    maximise: ClassVar[bool] = False
    objective_name: ClassVar[str] = "cost"
    presets: ClassVar[Sequence[type[Preset]]] = ()
    demo_preset: ClassVar[str | None] = None
    baseline: ClassVar[str | None] = None
    starter: ClassVar[str | None] = None
    episode_type: ClassVar[type[Episode] | str | None] = None

    @property
    def name(self) -> str:
        """The name that instance files give as `problem`."""
        return self.instance_type.problem

    @abstractmethod
    def plan_layout(self, instance: InstanceT) -> Layout:
        """The tables of a plan, as `{table: {column: PlanColumn}}`."""

    @abstractmethod
    def check(self, instance: InstanceT, plan: Plan) -> Verdict:
        """Test every constraint with an `Audit`. The plan is known to fit the layout."""

    def formulate(self, instance: InstanceT, model: LinearModel) -> Callable[[Floats], PlanTables]:
        """State the exact program in `model`, for `export_model` and for reading `.sol` files.

        Returns:
            A function from the values of all variables to their plan. The values come without
            the solver's noise, and whole variables are exactly whole.
        """
        raise InputError(
            f"the problem {self.name} has no model for other solvers; "
            "give its class a method `formulate`"
        )

    def baseline_controllers(self, instance: InstanceT) -> Sequence[str]:
        """Controllers that stand for doing no planning too. Reports compare with them."""
        return ()

    def charts(self, instance: InstanceT, plan: Plan) -> Sequence[Chart]:
        """The charts of a valid plan."""
        return ()

    def backtest_charts(self, periods: Sequence[Result]) -> Sequence[Chart]:
        """The charts of a backtest's periods, each with its instance and a valid plan.

        An axis titled `Slot` counts on through the periods. If there are no such charts, the
        report has the `charts` of the last period.
        """
        return ()

    def sections(self, result: Result) -> Sequence[Section]:
        """What the report says above the charts. The result has its instance and a valid plan."""
        return ()

    def samples(self) -> Sequence[Instance]:
        """Small instances that have a plan, for the conformance suite."""
        return [preset().generate(np.random.default_rng(0)) for preset in self.presets[:1]]

    def infeasible_samples(self) -> Sequence[Instance]:
        """Small instances that have no plan, for the conformance suite."""
        return ()

    def other_future(
        self, instance: InstanceT, step: int, rng: np.random.Generator
    ) -> Instance | None:
        """For the conformance suite of controllers: an instance that differs only from `step` on.

        What is known from the start stays the same. It need not have a plan. Without one, the
        check `causal` is skipped.
        """
        return None


def examine(
    problem: Problem[Any], instance: Instance, tables: PlanTables, *, only_names: bool = False
) -> tuple[Plan | None, Verdict]:
    """Fit tables to the problem's layout and check them."""
    try:
        plan = Plan(tables, problem.plan_layout(instance), only_names=only_names)
    except MalformedPlan as error:
        return None, malformed(str(error))
    # A plan of huge numbers overflows; that is a violation to report, not a fault of ours.
    with np.errstate(over="ignore", invalid="ignore"):
        return plan, problem.check(instance, plan)


def malformed(reason: str) -> Verdict:
    return Verdict(None, (Violation("plan format", "", reason),))
