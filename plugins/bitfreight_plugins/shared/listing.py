"""Words for explanations of what is short."""

from collections.abc import Callable

from bitfreight import Ints

_MOST_LISTED = 20


def list_some(rows: Ints, describe: Callable[[int], str]) -> str:
    """Describe the first rows, and count the rest."""
    rest = f" and {len(rows) - _MOST_LISTED:,} more" if len(rows) > _MOST_LISTED else ""
    return ", ".join(map(describe, rows[:_MOST_LISTED].tolist())) + rest


def mbps(rate: float) -> str:
    return f"{rate:,.0f} Mb/s" if rate >= 1e6 else f"{rate:,.6g} Mb/s"
