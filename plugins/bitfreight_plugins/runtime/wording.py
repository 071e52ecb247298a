"""Words for explanations of what is short."""

from collections.abc import Callable

from bitfreight import Ints

_MOST_LISTED = 20


def list_rows(
    rows: Ints, describe: Callable[[int], str], between: str = ", ", most: int = _MOST_LISTED
) -> str:
    """Describe the first rows, and count the rest."""
    rest = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return between.join(map(describe, rows[:most].tolist())) + rest


def mbps(rate: float) -> str:
    return f"{rate:,.0f} Mb/s" if rate >= 1e6 else f"{rate:,.6g} Mb/s"


def gb(volume: float) -> str:
    return f"{volume:,.0f} GB" if volume >= 1e7 else f"{volume:,.8g} GB"
