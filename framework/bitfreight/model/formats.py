"""What a plugin implements to add a file format."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, TextIO

from bitfreight.basics.errors import InputError
from bitfreight.model.instance import Instance
from bitfreight.model.plan import Layout, PlanTables
from bitfreight.model.result import Result


class InstanceFormat(ABC):
    """A way to store instances. It is then accepted wherever an instance is."""

    @abstractmethod
    def locate(self, path: Path) -> Path | None:
        """The file or folder to read, if `path` is in this format."""

    @abstractmethod
    def read(self, path: Path) -> Mapping[str, Any]:
        """What a YAML instance would hold, with `problem`. The framework validates it."""


class ResultFormat(ABC):
    """A way to write a result, chosen by the suffix of the path."""

    suffix: ClassVar[str]  # may have several parts, as in .routes.csv
    problem: ClassVar[str | None] = None  # None for every problem
    can_write: ClassVar[bool] = True  # False for one that is only read
    needs_plan: ClassVar[bool] = True
    takes_periods: ClassVar[bool] = False  # whether it can write a `Backtest` of several periods

    @abstractmethod
    def write(self, result: Result, stream: TextIO) -> None:
        """Write the result as text. The framework makes the file appear atomically."""

    def read_plan(self, path: Path, instance: Instance, layout: Layout) -> PlanTables:
        """The plan in a file, for `check`. Things are given by name."""
        raise InputError(
            f"{path}: a plan cannot be read back from this file; give the .json result"
        )
