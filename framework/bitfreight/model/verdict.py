"""What a checker finds. The tolerances of every problem are applied here and nowhere else."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bitfreight.basics.arrays import Bools, Floats

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9
# A plan must hold a thousand times more tightly before it can convict a solver of a false claim.
_STRICTNESS = 1e-3
_MOST_SHOWN = 10

Where = Callable[..., str]


@dataclass(frozen=True)
class Violation:
    """One broken constraint: which, where, and by how much."""

    constraint: str
    where: str
    detail: str

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.constraint, self.where, self.detail)))


@dataclass(frozen=True)
class Verdict:
    """A checked plan. It is valid if it has no violations, and only then has an objective.

    Attributes:
        objective: The plan's cost or profit.
        violations: The broken constraints.
        breakdown: The parts that add up to the objective.
        measures: Other figures of the plan.
        strict: Whether it holds to 1e-9 as well, so that it can refute a claim.
    """

    objective: float | None
    violations: tuple[Violation, ...] = ()
    breakdown: Mapping[str, float] = field(default_factory=dict)
    measures: Mapping[str, float] = field(default_factory=dict)
    strict: bool = False

    @property
    def valid(self) -> bool:
        """Whether no constraint is broken."""
        return not self.violations


class Audit:
    """A checker states each constraint here, on whole arrays, and ends with `verdict`.

    `where` is called with the indices of a broken entry, and names it for the user.
    """

    def __init__(self) -> None:
        self._violations: list[Violation] = []
        self._strict = True

    @property
    def clean(self) -> bool:
        """Whether nothing is broken so far. Later constraints may need earlier ones to hold."""
        return not self._violations

    def at_most(
        self, constraint: str, amount: ArrayLike, limit: ArrayLike, where: Where, unit: str = ""
    ) -> None:
        """Require `amount <= limit`, to within 1e-6 of the limit plus 1e-9.

        Args:
            constraint: Its name, for messages.
            amount: An array of any shape.
            limit: An array that broadcasts with it.
            where: Takes one index for each axis, and names that entry.
            unit: Of both, for messages.
        """
        amounts, limits = _as_arrays(amount, limit)
        self._compare(constraint, amounts, limits, amounts - limits, "at most", where, unit)

    def at_least(
        self, constraint: str, amount: ArrayLike, limit: ArrayLike, where: Where, unit: str = ""
    ) -> None:
        """Require `amount >= limit`. The arguments are those of `at_most`."""
        amounts, limits = _as_arrays(amount, limit)
        self._compare(constraint, amounts, limits, limits - amounts, "at least", where, unit)

    def equal(
        self, constraint: str, amount: ArrayLike, wanted: ArrayLike, where: Where, unit: str = ""
    ) -> None:
        """Require `amount == wanted`. The arguments are those of `at_most`."""
        amounts, limits = _as_arrays(amount, wanted)
        self._compare(constraint, amounts, limits, abs(amounts - limits), "exactly", where, unit)

    def without_noise(self, amount: ArrayLike, size: ArrayLike) -> Floats:
        """Derived amounts, with 0 for each that is within the tolerance of it.

        `size` is that of the figures whose difference the amount is.
        """
        amounts, sizes = _as_arrays(amount, size)
        slack = RELATIVE_TOLERANCE * sizes + ABSOLUTE_TOLERANCE
        is_noise = abs(amounts) <= slack
        if np.any(is_noise & (abs(amounts) > slack * _STRICTNESS)):
            self._strict = False
        return np.where(is_noise, 0.0, amounts)

    def require(self, constraint: str, holds: ArrayLike, where: Where, detail: str) -> None:
        """A constraint that is true or false, with no tolerance."""
        self._report(constraint, ~np.atleast_1d(np.asarray(holds, bool)), where, lambda _: detail)

    def verdict(
        self, breakdown: Mapping[str, float], measures: Mapping[str, float] | None = None
    ) -> Verdict:
        """The objective is the sum of `breakdown`. `measures` are other figures worth showing."""
        parts = {name: float(value) for name, value in breakdown.items()}
        objective = sum(parts.values(), 0.0)
        if self.clean and not np.isfinite(objective):
            self._violations.append(Violation("objective", "", f"it comes to {objective}"))
        if not self.clean:
            return Verdict(None, tuple(self._violations))
        figures = {name: np.asarray(value).item() for name, value in (measures or {}).items()}
        return Verdict(objective, (), parts, figures, self._strict)

    def _compare(
        self,
        constraint: str,
        amounts: Floats,
        limits: Floats,
        excess: Floats,
        relation: str,
        where: Where,
        unit: str,
    ) -> None:
        size = np.where(np.isfinite(limits), abs(limits), 0.0)
        slack = RELATIVE_TOLERANCE * size + ABSOLUTE_TOLERANCE
        if np.all(excess <= slack * _STRICTNESS):
            return
        self._strict = False
        unit = f" {unit}" if unit else ""

        def detail(at: tuple[int, ...]) -> str:
            return f"{amounts[at]:.9g}{unit}, but it must be {relation} {limits[at]:.9g}{unit}"

        self._report(constraint, ~(excess <= slack), where, detail)  # so that NaN is broken too

    def _report(
        self, constraint: str, broken: Bools, where: Where, detail: Callable[[tuple[int, ...]], str]
    ) -> None:
        places = np.argwhere(broken)
        for place in places[:_MOST_SHOWN].tolist():
            self._violations.append(Violation(constraint, where(*place), detail(tuple(place))))
        if len(places) > _MOST_SHOWN:
            more = f"broken in {len(places) - _MOST_SHOWN:,} more places"
            self._violations.append(Violation(constraint, "", more))


def _as_arrays(amount: ArrayLike, limit: ArrayLike) -> tuple[Floats, Floats]:
    amounts, limits = np.broadcast_arrays(
        np.atleast_1d(np.asarray(amount, np.float64)), np.asarray(limit, np.float64)
    )
    return amounts, limits
