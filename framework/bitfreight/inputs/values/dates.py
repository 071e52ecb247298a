"""Calendar dates as people write them. A whole column decides which number is the day."""

import re
from collections.abc import Collection
from datetime import date

from bitfreight.basics.errors import quote
from bitfreight.inputs.values.complaints import BadValue

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(
        re.findall(
            r"\w+",
            "january february march april may june july august september october november december",
        ),
        start=1,
    )
    for length in (3, 4, None)
}
_FILLER = re.compile(
    r"\b((mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of)\b|(?<=\d)(st|nd|rd|th)\b|[年月日]"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")


class BadDate(BadValue):
    def __init__(self, text: str, message: str) -> None:
        super().__init__(message)
        self.text = text


def readings(text: str) -> dict[str, date]:
    """The date under each order that fits. One that shows its own order fits them all."""
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    parts = re.findall(r"[0-9]+|[^\s0-9,./-]+", _FILLER.sub(" ", text.casefold()))
    if len(parts) != 3:
        return {}
    found = {order: day for order in ORDERS if (day := _read(parts, order))}
    if found and any(len(part) > 2 and not part.isdecimal() for part in parts):
        return dict.fromkeys(ORDERS, next(iter(found.values())))  # 05-Jan-24 is the fifth
    return dict.fromkeys(ORDERS, found["ymd"]) if found and len(parts[0]) == 4 else found


def _read(parts: list[str], order: str) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        found = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1970 <= found.year < 2200 else None


def read_dates(texts: Collection[str], order: str | None, how_to_settle: str) -> dict[str, date]:
    """Each text's date, all in one order. Raises `BadDate` unless exactly one reading fits."""
    each = {text: readings(text) for text in texts}
    orders = [order] if order else list(ORDERS)
    for text, found in each.items():
        if not found:
            raise BadDate(text, "is not a timestamp; write it like 2025-03-31 23:55")
        if not found.keys() & orders:
            fix = "write every date in one order, best like 2025-03-31"
            raise BadDate(text, f"is not a date in the order {' or '.join(orders)}; {fix}")
        orders = [one for one in orders if one in found]
    if "ymd" in orders and len(orders) > 1:
        # Years of two digits. Taking the day for the year would scatter the samples over years.
        years = {one: len({found[one].year for found in each.values()}) for one in orders}
        orders = [one for one in orders if years[one] == min(years.values())]
    for text, found in each.items():
        if len(days := sorted({found[one] for one in orders})) > 1:
            choices = " or ".join(quote(f"{day.day} {day:%B %Y}") for day in days)
            raise BadDate(text, f"could be {choices}; {how_to_settle}")
    return {text: found[orders[0]] for text, found in each.items()}
