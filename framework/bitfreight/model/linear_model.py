"""A mixed-integer linear program, as a problem states it for other solvers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitfreight.basics.arrays import Ints
from bitfreight.basics.memory import require_memory

Axis = tuple[str | Sequence[str], ArrayLike]

_BYTES_FOR_A_TERM = 250  # with its share of the names, while a file is written or read
# A reader of LP files takes e1, inf and nan for the start of a number.
_LEGAL_NAME = re.compile(r"(?!e[0-9e]|inf|nan)[a-z][a-z0-9_]*")


class Block(NamedTuple):
    """Variables or constraints of one name. Each figure broadcasts to `shape`."""

    name: str
    axes: Sequence[Axis]
    shape: tuple[int, ...]
    figures: dict[str, ArrayLike]


@dataclass
class Blocks:
    """All variables or all constraints, numbered in the order in which they were added."""

    each: list[Block] = field(default_factory=list)
    count: int = 0

    def add(self, name: str, axes: Sequence[Axis], **figures: ArrayLike) -> Ints:
        if not _LEGAL_NAME.fullmatch(name):
            raise ValueError(
                f"{name!r} is not a name that every solver reads; use lower-case letters, digits "
                "and _, and start with a letter, but not with inf, nan, ee, or e and a digit"
            )
        shape = np.broadcast_shapes(*(np.shape(numbers) for _, numbers in axes))
        numbers = self.count + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        self.each.append(Block(name, axes, shape, figures))
        self.count += numbers.size
        return numbers

    def joined(self, figure: str, dtype: type = float) -> NDArray[Any]:
        parts = [np.broadcast_to(one.figures[figure], one.shape).ravel() for one in self.each]
        return np.concatenate([np.zeros(0), *parts]).astype(dtype)


class LinearModel:
    """What `Problem.formulate` fills in, with whole arrays at a time.

    Variables and constraints are added along axes, which give them their names. An axis is a pair:
    a table's names with rows of that table, or a prefix with numbers. So `("t", [3])` and
    `(["Oslo", "Rome"], [1])` name a variable `traffic(t3,Rome)`. The axes broadcast, and the
    framework makes the names legal.
    """

    def __init__(self, place: str) -> None:
        self._place = place
        self._variables = Blocks()
        self._constraints = Blocks()
        self._terms: list[tuple[NDArray[Any], ...]] = []

    def expect(self, terms: float) -> None:
        """Refuse a model of about so many terms, if it would not fit. Call it before any work."""
        require_memory(
            float(terms) * _BYTES_FOR_A_TERM,
            f"{self._place}: the model has about {terms:,.0f} terms, and",
            "give a smaller instance, such as one with fewer slots",
        )

    def variables(
        self,
        name: str,
        *axes: Axis,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        objective: ArrayLike = 0,
        whole: bool = False,
    ) -> Ints:
        """Add a variable for each entry of the axes.

        Args:
            name: What they are, in lower case.
            axes: Which one each is.
            lower: Their lower bounds.
            upper: Their upper bounds.
            objective: What one unit adds to the objective. For a constant, fix a variable at 1.
            whole: Whether they take only whole numbers.

        Returns:
            Their numbers, in the shape of the axes. These index a solution's values.
        """
        return self._variables.add(
            name, axes, lower=lower, upper=upper, objective=objective, whole=whole
        )

    def binaries(self, name: str, *axes: Axis, objective: ArrayLike = 0) -> Ints:
        """Add variables that are 0 or 1. The arguments are those of `variables`."""
        return self.variables(name, *axes, upper=1, objective=objective, whole=True)

    def at_most(self, name: str, *axes: Axis, limit: ArrayLike = 0) -> Ints:
        """Add a constraint `sum <= limit` for each entry of the axes, and return their numbers.

        `add` gives the sums their terms. A constraint with an infinite limit is not written.
        """
        return self._constraints.add(name, axes, lower=-np.inf, upper=limit)

    def at_least(self, name: str, *axes: Axis, limit: ArrayLike = 0) -> Ints:
        """Add constraints `sum >= limit`, like `at_most`."""
        return self._constraints.add(name, axes, lower=limit, upper=np.inf)

    def equal(self, name: str, *axes: Axis, to: ArrayLike = 0) -> Ints:
        """Add constraints `sum == to`, like `at_most`."""
        return self._constraints.add(name, axes, lower=to, upper=to)

    def add(self, constraints: ArrayLike, variables: ArrayLike, times: ArrayLike = 1) -> None:
        """Add the term `times * variable` to each constraint's sum. The arguments broadcast."""
        self._terms.append(tuple(np.broadcast_arrays(constraints, variables, times)))


def parts_of(model: LinearModel) -> tuple[Blocks, Blocks, list[tuple[NDArray[Any], ...]]]:
    """For the framework alone: the variables, the constraints and the terms."""
    return model._variables, model._constraints, model._terms
