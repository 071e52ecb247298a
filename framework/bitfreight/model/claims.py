"""How a checked plan bears on what a solver claims."""

from collections.abc import Iterable

from bitfreight.model.verdict import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE


def gap(objective: float, bound: float) -> float:
    """The difference over the larger of the two, and 0 if both are 0."""
    larger = max(abs(objective), abs(bound))
    return abs(objective - bound) / larger if larger else 0.0


def proves_optimal(objective: float, bound: float) -> bool:
    return gap(objective, bound) <= RELATIVE_TOLERANCE


def is_better(objective: float, than: float, maximise: bool) -> bool:
    return objective > than if maximise else objective < than


def best(objectives: Iterable[float | None], maximise: bool) -> float | None:
    known = [objective for objective in objectives if objective is not None]
    return max(known, default=None) if maximise else min(known, default=None)


def beats(objective: float, other: float, maximise: bool) -> bool:
    """Whether an objective is better than a bound or another objective by more than the slack."""
    return (
        is_better(objective, other, maximise)
        and not proves_optimal(objective, other)
        and abs(objective - other) > ABSOLUTE_TOLERANCE
    )


def refutation(
    strict_objective: float | None, bound: float | None, claims_infeasible: bool, maximise: bool
) -> str:
    """How a plan that holds to 1e-9 disproves a claim, or nothing if the claims stand."""
    if strict_objective is None:
        return ""
    refuted_by = f"is refuted by a checked plan with objective {strict_objective:.9g}."
    if claims_infeasible:
        return f"The claim that no plan exists {refuted_by}"
    if bound is not None and beats(strict_objective, bound, maximise):
        return f"The claimed bound {bound:.9g} {refuted_by}"
    return ""
