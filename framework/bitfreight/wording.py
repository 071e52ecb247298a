"""Figures and verdicts in words, the same in the terminal and in reports."""

import re
from typing import TYPE_CHECKING

from bitfreight.result import Result, Status

if TYPE_CHECKING:
    from bitfreight.tournament.ranking import Standing


def figure(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if 1e7 <= abs(value) < 1e15 else f"{value:,.7g}"


def percent(share: float | None) -> str:
    if share is None:
        return "unknown"
    return "under 0.01%" if 1e-6 < share < 1e-4 else f"{share:.2%}"


def share(part: float) -> str:
    """Never rounded up to all, or down to none."""
    return f"{min(max(part, 0.01), 0.99) if 0 < part < 1 else part:.0%}"


def seconds(value: float) -> str:
    return (
        f"{value:,.0f} s" if value >= 100 else f"{value:.3f} s" if value < 1 else f"{value:.1f} s"
    )


def interval(row: "Standing") -> str:
    return "" if row.gap_low is None else f"{row.gap_low:.2%} to {row.gap_high:.2%}"


def faults(row: "Standing") -> str:
    counts = {
        "refuted": row.refuted,
        "crashed": row.crashed,
        "overran": row.overran,
        "invalid": row.invalid_plans,
    }
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)


def label(key: str) -> str:
    return re.sub(r"\bgb\b", "GB", key.replace("_mbps", " Mb/s").replace("_", " "))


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
