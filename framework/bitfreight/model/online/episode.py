"""How a problem is revealed, one step at a time."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from bitfreight.model.plan import PlanTables


class BadDecision(ValueError):
    """Raised by `Episode.apply` for a decision that cannot be carried out. Say what is wrong."""


class Episode(ABC):
    """Reveals one instance step by step, and builds a plan from the decisions.

    Name a subclass as the problem's `episode_type`. It lives in the caller's process. The
    controller gets only what `network` and `observe` return, so each should be a frozen dataclass
    or named tuple of arrays, names and numbers, and never a view into the instance's arrays.

    Attributes:
        lags: Those that it supports. The largest is the default.
        network_tables: The tables whose rows must be the same in a history. Rows are known by
            their names or, if they have none, by the rows that they refer to.
        monthly: Whether an instance whose calendar spans several months is played month by month.
            Its series are then cut at the start of each.
        span_tables: The tables whose rows hold from slot `start` up to slot `end`, and must be cut
            with the series.
        steps: How many decisions there are. Set it in the constructor.
        volume: The weight of this period when the shares of several are combined, such as all
            of its traffic.
    """

    lags: ClassVar[tuple[int, ...]] = (0,)
    network_tables: ClassVar[tuple[str, ...]] = ()
    monthly: ClassVar[bool] = False
    span_tables: ClassVar[tuple[str, ...]] = ()

    steps: int
    volume: float = 1.0

    @abstractmethod
    def __init__(self, instance: Any, lag: int) -> None: ...

    @abstractmethod
    def network(self) -> Any:
        """What is known from the start."""

    @abstractmethod
    def observe(self) -> Any:
        """What the controller sees at the current step."""

    @abstractmethod
    def apply(self, decision: Any) -> None:
        """Carry out a decision, and move on to the next step.

        Args:
            decision: Plain data: arrays, numbers, texts and None, in lists, tuples and
                dictionaries. A dataclass or named tuple arrives as a dictionary of its fields.

        Raises:
            BadDecision: Before anything has changed. `fall_back` is then called.
        """

    @abstractmethod
    def fall_back(self) -> None:
        """The step is lost: let the last good decision stand, and move on."""

    @abstractmethod
    def plan(self) -> PlanTables:
        """After the last step: what was done, for the problem's checker."""

    def measures(self) -> Mapping[str, float]:
        """After the last step: figures for the result, such as `moved_share`."""
        return {}
