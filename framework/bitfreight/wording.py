"""Figures and verdicts in words, the same in the terminal and in reports."""

from bitfreight.result import Result, Status


def figure(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if 1e7 <= abs(value) < 1e15 else f"{value:,.7g}"


def percent(share: float | None) -> str:
    if share is None:
        return "unknown"
    return "under 0.01%" if 1e-6 < share < 1e-4 else f"{share:.2%}"


def label(key: str) -> str:
    return key.replace("_mbps", " Mb/s").replace("_", " ")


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
