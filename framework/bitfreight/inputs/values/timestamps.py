"""A column of timestamps: dates with clocks and zones, Unix times, or a spreadsheet's days."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

import numpy as np

from bitfreight.basics.arrays import Floats
from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.values.dates import BadDate, read_dates, readings

_DAY = 86_400
_START = datetime(1970, 1, 1)
_SPREADSHEET_START = 25_569  # its number for 1 January 1970
_CLOCK = re.compile(
    r"(?:^|(?<=\d)[T_]|\s)(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?"
    r"(?:\s*(?P<half>[AaPp])\.?[Mm]\b\.?)?"
    r"(?:\s*(?P<zone>Z|z|[A-Z]{2,5})(?![A-Za-z]))?"
    r"(?:\s*(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?:\s+\(?[A-Z]{2,5}\)?)?)?"
    r"(?=\s|$)"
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
class Times:
    """Each row's time, in seconds since 1970. `clock` is what a calendar on the wall says.

    Only `instants` measures the time between rows rightly when clocks are put back or forward.
    """

    instants: Floats
    clock: Floats

    @property
    def step(self) -> float | None:
        """The usual seconds from one sample to the next, if there are two different times."""
        steps = np.sort(np.diff(np.unique(self.instants)))
        if not len(steps):
            return None
        usual = float(steps[(len(steps) - 1) // 2])
        # Pollers run a little early or late, and are set to whole minutes.
        minutes = 60.0 * round(usual / 60)
        is_jitter = steps[0] != steps[-1] and abs(usual - minutes) <= 0.02 * minutes
        return minutes if is_jitter else round(usual, 6)


def is_date(text: str) -> bool:
    """Whether it is a date, with or without a clock. Unix times are just numbers."""
    return len(text) < _LONGEST and bool(readings(_split(text)[0]))


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def is_unix_time(text: str) -> bool:
    return bool(_UNIX.fullmatch(text))


def is_spreadsheet_day(text: str) -> bool:
    return bool(_SPREADSHEET_DAY.fullmatch(text))


def read_times(
    cells: Sequence[str],
    place: Callable[[int], str],
    order: str | None,
    zone: tzinfo | None,
    how_to_settle: str,
) -> Times:
    """With a `zone`, times that name none are in it, and the others are shown in it."""
    instants = np.empty(len(cells))
    clock = np.empty(len(cells))
    parts = [_split(cell) for cell in cells]
    try:
        written = dict.fromkeys(day for day, _ in parts if not _is_count(day))
        days = read_dates(written, order, how_to_settle)
    except BadDate as error:
        row = [day for day, _ in parts].index(error.text)
        raise InputError(f"{place(row)}: {quote(cells[row])} {error}") from None
    seen: set[float] = set()
    has_zone: bool | None = None
    for row, (day, time) in enumerate(parts):
        try:
            shown, offset = _read(day, time, days.get(day))
            if zone is None and has_zone not in (None, offset is not None):
                raise ValueError("and the rows above differ in having a time zone; give all one")
            has_zone = offset is not None
            if zone and offset is None:
                # When clocks go back an hour comes twice, and only the rows' order tells which.
                offset = _offset_in(zone, shown, shown in seen, time and time["zone"])
                seen.add(shown)
        except ValueError as error:
            raise InputError(f"{place(row)}: {quote(cells[row])} {error}") from None
        instants[row] = instant = shown - (offset or 0)
        if zone:
            shown = instant + _seconds(datetime.fromtimestamp(instant, zone).utcoffset())
        clock[row] = shown
    return Times(instants, clock)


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


def _read(text: str, time: re.Match[str] | None, day: date | None) -> tuple[float, float | None]:
    """The seconds on the clock, and how far ahead of UTC it is, if it says."""
    if day is None:
        if time:
            raise ValueError("is not a timestamp; write it like 2025-03-31 23:55")
        if unix := _UNIX.fullmatch(text):
            return float(f"{unix[1] or unix[3]}.{unix[2] or unix[4] or 0}"), 0
        return round((float(text.replace(",", ".")) - _SPREADSHEET_START) * _DAY), None
    midnight = (day.toordinal() - _START.toordinal()) * _DAY
    if time is None:
        return midnight, None
    hour = int(time["hour"])
    rest = 60 * int(time["minute"]) + float((time["second"] or "0").replace(",", "."))
    if 3600 * hour + rest > _DAY or (time["half"] and hour > 12):
        raise ValueError("has no such time of day; write it like 23:55 or 11:55 PM")
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] in "Pp" else 0)
    offset = 0 if time["zone"] in _UTC else None
    if time["sign"]:
        offset = int(time["sign"] + "60") * (60 * int(time["hours"]) + int(time["minutes"] or 0))
    return midnight + 3600 * hour + rest, offset


def _offset_in(zone: tzinfo, shown: float, is_second: bool, named: str | None) -> float:
    naive = _START + timedelta(seconds=shown)
    for fold in (is_second, not is_second):
        local = naive.replace(tzinfo=zone, fold=fold)
        if named in (None, local.tzname()):
            return _seconds(local.utcoffset())
    # Abbreviations such as CST and IST each stand for several zones.
    raise ValueError(f"is not in the time zone {zone}; give its own zone, or write +01:00 for it")


def _seconds(span: timedelta | None) -> float:
    return span.total_seconds() if span else 0
