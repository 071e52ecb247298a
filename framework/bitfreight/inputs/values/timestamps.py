"""A column of timestamps: dates with clocks and zones, Unix times, or a spreadsheet's days."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.basics.errors import InputError
from bitfreight.inputs.values.dates import BadDate, read_dates, readings

DAY = 86_400
EPOCH = datetime(1970, 1, 1)
SPREADSHEET_EPOCH = 25_569  # its number for 1 January 1970
_CLOCK = re.compile(
    r"(?:^|(?<=\d)[T_]|\s)(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?"
    r"(?:\s*(?P<half>[AaPp])\.?[Mm]\b\.?)?"
    r"(?:\s*(?P<zone>Z|z|[A-Z]{2,5})(?![A-Za-z]))?"
    r"(?:\s*(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?:\s+\(?[A-Z]{2,5}\)?)?)?"
    r"(?=\s|$)"
)
_ISO = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?"
    r"(Z| UTC|([+-])(\d\d):?(\d\d))?",
    re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?")
_LONGEST = 100
_DATE = r"^(\d{1,4}[./-]\w{1,3}[./-]\d{1,4})"
_RESPELLINGS = [
    (re.compile(pattern), plainly)
    for pattern, plainly in {
        r"([+-]\d\d:?\d\d) ?(\([A-Za-z ]+\)|\[[\w/+-]+\])$": r"\1",  # JavaScript, Java
        " @ ": " ",  # Kibana
        rf"{_DATE}[:-](?=\d\d:\d\d)": r"\1 ",  # web servers' logs
        rf"{_DATE}[ T_](\d\d?)[.-](\d\d)[.-](\d\d)$": r"\1 \2:\3:\4",
        rf"{_DATE}[ T_](\d\d?)[.h](\d\d)$": r"\1 \2:\3",
        r"(?<= )(\d\d?) ?([AaPp][Mm])\b": r"\1:00 \2",
    }.items()
]
_UNIX = re.compile(r"(\d{9,10})(?:[.,](\d+))?|(\d{10})((?:\d{3}){1,3})(?:\.0+)?")
_SPREADSHEET_DAY = re.compile(r"[3-6]\d{4}([.,]\d+)?")
_UTC = ("Z", "z", "UTC", "GMT", "UT")


@dataclass(frozen=True)
class Stamps:
    """Timestamps as they are written."""

    shown: Floats  # the seconds since 1970 on their own clock
    offset: Floats  # how far that is ahead of UTC, or NaN where they do not say
    zone_name: NDArray[Any] | None = None  # an abbreviation such as CET, if any has one

    def __getitem__(self, rows: NDArray[Any]) -> "Stamps":
        names = None if self.zone_name is None else self.zone_name[rows]
        return Stamps(self.shown[rows], self.offset[rows], names)


def is_date(text: str) -> bool:
    """Whether it is a date, with or without a clock. Unix times are just numbers."""
    return len(text) < _LONGEST and bool(readings(_split(text)[0]))


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def is_unix_time(text: str) -> bool:
    return bool(_UNIX.fullmatch(text))


def is_spreadsheet_day(text: str) -> bool:
    return bool(_SPREADSHEET_DAY.fullmatch(text))


def hour_of_day(hour: int, half: str | None) -> int:
    """On the 24-hour clock. `half` is the A or P of AM or PM, if there is one."""
    return hour % 12 + 12 * (half in "Pp") if half else hour


def read_stamps(
    cells: NDArray[Any], blame: Callable[[int], str], order: str | None, how_to_settle: str
) -> Stamps:
    """`blame` gives a cell's place and text, for the start of an error."""
    try:
        return _read_alike(cells) or _read_each(tuple(cells.tolist()), order, how_to_settle)
    except _BadStamp as error:
        raise InputError(f"{blame(error.args[0])} {error.args[1]}") from None


def unix_stamps(numbers: Floats) -> Stamps | None:
    """If all are Unix times in seconds, or all in milliseconds."""
    for least, most, per_second in ((1e8, 1e10, 1), (1e12, 1e13, 1000)):
        if ((numbers >= least) & (numbers < most)).all():
            return Stamps(numbers / per_second, np.broadcast_to(0.0, len(numbers)))
    return None


class _BadStamp(Exception):
    """Holds the cell's position, and what is wrong with it."""


def _read_alike(cells: NDArray[Any]) -> Stamps | None:
    """All at once, if they are in ISO 8601 and differ only in their digits."""
    if not (form := _ISO.fullmatch(cells[0])):
        return None
    width = len(form[0])
    try:
        codes = cells.astype(f"S{width + 1}").view(np.uint8).reshape(len(cells), width + 1)
    except UnicodeEncodeError:
        return None
    return _read_digits(codes.tobytes(), form[0])


@lru_cache(1)  # the files of many ports often have the same timestamps
def _read_digits(data: bytes, first_cell: str) -> Stamps | None:
    form = _ISO.fullmatch(first_cell)
    assert form is not None
    codes = np.frombuffer(data, np.uint8).reshape(-1, len(first_cell) + 1).T.copy()
    digits = codes - np.uint8(ord("0"))
    is_digit = digits[:, 0] < 10
    if (digits[is_digit] > 9).any() or (codes[~is_digit] != codes[~is_digit, :1]).any():
        return None

    def number(group: int) -> Ints:
        total = np.zeros(digits.shape[1], np.int64)
        for place in range(*form.span(group)):
            total = 10 * total + digits[place]
        return total

    year, month, day, hour, minute, second, fraction, hours, minutes = map(
        number, (1, 2, 3, 4, 5, 6, 7, 10, 11)
    )
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    first, following = ((months + one).astype("datetime64[D]").astype(np.int64) for one in (0, 1))
    is_date = (year >= 1970) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    is_clock = (hour < 24) & (minute < 60) & (second < 60) & (hours < 20) & (minutes < 60)
    if not (is_date & (first + day <= following) & is_clock).all():
        return None
    shown = (first + day - 1) * DAY + 3600 * hour + 60 * minute + second
    ahead = int(f"{form[9] or '+'}60") * (60.0 * hours + minutes)
    return Stamps(shown + fraction / 10 ** len(form[7] or ""), ahead if form[8] else ahead * np.nan)


@lru_cache(1)
def _read_each(cells: tuple[str, ...], order: str | None, how_to_settle: str) -> Stamps:
    parts = [_split(cell) for cell in cells]
    try:
        written = dict.fromkeys(day for day, _ in parts if not _is_count(day))
        days = read_dates(written, order, how_to_settle)
    except BadDate as error:
        raise _BadStamp([day for day, _ in parts].index(error.text), str(error)) from None
    read = np.empty((len(cells), 2))
    for row, (day, time) in enumerate(parts):
        try:
            read[row] = _read(day, time, days.get(day))
        except ValueError as error:
            raise _BadStamp(row, str(error)) from None
    names = [(time and time["zone"]) or "" for _, time in parts]
    return Stamps(read[:, 0], read[:, 1], np.array(names) if any(names) else None)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date, and the clock if there is one."""
    text = unicodedata.normalize("NFKC", text).lstrip("'")
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.group(1, 2, 3), compact[4] or "00", compact[5] or "")
    time = _CLOCK.search(text)
    if (time is None or time.end() < len(text) or "@" in text) and len(text) < _LONGEST:
        for pattern, plainly in _RESPELLINGS:
            text = pattern.sub(plainly, text)
        time = _CLOCK.search(text)
    return (f"{text[: time.start()]} {text[time.end() :]}".strip() if time else text), time


def _is_count(text: str) -> bool:
    return is_unix_time(text) or is_spreadsheet_day(text)


def _read(text: str, time: re.Match[str] | None, day: date | None) -> tuple[float, float]:
    """The seconds on the clock, and how far ahead of UTC it is, or NaN."""
    if day is None:
        if time:
            raise ValueError("is not a timestamp; write it like 2025-03-31 23:55")
        if unix := _UNIX.fullmatch(text):
            return float(f"{unix[1] or unix[3]}.{unix[2] or unix[4] or 0}"), 0
        return round((float(text.replace(",", ".")) - SPREADSHEET_EPOCH) * DAY), np.nan
    midnight = (day.toordinal() - EPOCH.toordinal()) * DAY
    if time is None:
        return midnight, np.nan
    hour = int(time["hour"])
    rest = 60 * int(time["minute"]) + float((time["second"] or "0").replace(",", "."))
    if 3600 * hour + rest > DAY or (time["half"] and hour > 12):
        raise ValueError("has no such time of day; write it like 23:55 or 11:55 PM")
    hour = hour_of_day(hour, time["half"])
    offset = 0 if time["zone"] in _UTC else np.nan
    if time["sign"]:
        offset = int(time["sign"] + "60") * (60 * int(time["hours"]) + int(time["minutes"] or 0))
    return midnight + 3600 * hour + rest, offset
