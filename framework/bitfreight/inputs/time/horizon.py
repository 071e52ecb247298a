"""The keys of an instance that set its calendar, and the horizon that they and its series give."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.inputs.time import gaps
from bitfreight.inputs.time.calendar import Calendar
from bitfreight.inputs.traffic.table import TEXT
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values import timestamps, units, zones
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.timestamps import Stamps

T = TypeVar("T")
KEYS = ("start", "period", "slot_length", "timezone", "gaps")
_LAST_INSTANT = 7.3e9  # in the year 2201


class Span(NamedTuple):
    """From the start of a series' first sample to the end of its last, in seconds since 1970."""

    what: str
    first: float
    end: float
    step: float
    offset: float  # of its clock, at the start

    @classmethod
    def of(cls, trace: Trace, what: str) -> "Span | None":
        rows = np.flatnonzero(~np.isnan(trace.values))
        if not (trace.times and trace.step and len(rows)):
            return None
        step = trace.step
        instants = trace.times.instants[rows]
        offset = float(trace.times.clock[rows[0]] - instants[0])
        first = float(instants[0]) - step * trace.stamps_end
        if np.ptp((instants - first + step / 2) % step) > 0:  # polls come a little early or late
            first = math.floor((first + offset) / step + 0.1) * step - offset
        count = round((instants[-1] - instants[0]) / step) + 1
        return cls(what, first, first + count * step, step, offset)

    def __str__(self) -> str:
        first, end = Calendar.at(self.first, self.offset, self.end - self.first, None).labels(
            [0, 1]
        )
        return f"{self.what} runs from {first} to {end} in steps of {self.step:g} s"


@dataclass(frozen=True)
class Horizon:
    """What the keys say. `place` tells where one of them stands."""

    start: Stamps | None
    end: Stamps | None  # of the period
    slot_length: float | None
    timezone: str | None
    gaps: str
    place: Callable[[str], str]

    @classmethod
    def read(cls, given: Mapping[str, Any], place: Callable[[str], str]) -> "Horizon":
        def value(key: str, parse: Callable[[Any], T]) -> T | None:
            try:
                return parse(given[key]) if key in given else None
            except (BadValue, InputError) as error:
                raise InputError(f"{place(key)}: {str(error).removeprefix('timezone: ')}") from None

        if "start" in given and "period" in given:
            raise InputError(f"{place('period')}: a period gives the start; remove one of the two")
        start, end = value("period", _month) or (value("start", _timestamp), None)
        zone = value("timezone", lambda name: str(zones.find_zone(str(name))))
        rule = value("gaps", _rule) or "error"
        return cls(start, end, value("slot_length", _seconds), zone, rule, place)

    @property
    def zone(self) -> tzinfo | None:
        return zones.find_zone(self.timezone) if self.timezone else None

    def settle(
        self, slots: int | None, series: Sequence[tuple[Span, Trace]], may_have_gaps: bool
    ) -> tuple[Calendar, int] | None:
        """The calendar and the number of slots, with what the keys leave open taken from `series`.

        Without `may_have_gaps`, the horizon is the time that all series have.
        """
        spans = [span for span, _ in series]
        if self.start is None and not spans:
            return None
        if self.start is None:
            opening = (min if may_have_gaps else max)(spans, key=lambda span: span.first)
            first, offset = opening.first, opening.offset
        else:
            first, offset = self._instant(self.start, series)
        if self.end is not None:
            end = self._instant(self.end, series)[0]
        else:
            end = (max if may_have_gaps else min)((span.end for span in spans), default=math.nan)
        length = self.slot_length or max((span.step for span in spans), default=None)
        if self.end is not None and slots and not self.slot_length:
            length = (end - first) / slots
        if length is None:
            raise InputError(
                f"{self.place('slot_length')}: it is missing, and no series has timestamps; give "
                "one such as 5 min"
            )
        count = (end - first) / length
        if self.end is not None:
            self._require_whole(count, slots, length)
        elif not slots and not count > 0:
            why = (
                f"no time is left in every series ({min(spans, key=lambda one: one.end)})"
                if spans
                else ""
            )
            raise InputError(
                f"{self.place('slots')}: it is missing, and {why or 'no series has timestamps'}; "
                "give slots or another start"
            )
        elif not may_have_gaps and self.start is None:
            _warn_of_cut(spans, first, end, length)
        slots = slots or max(1, math.floor(count + 1e-6))
        if first + slots * length > _LAST_INSTANT:
            raise InputError(
                f"{self.place('slot_length')}: the horizon ends after 2200; shorten it"
            )
        return Calendar.at(first, offset, length, self.timezone), slots

    def _instant(self, stamp: Stamps, series: Sequence[tuple[Span, Trace]]) -> tuple[float, float]:
        """With its clock's offset. Without a zone of any kind, it is on the series' own clock."""
        times = zones.in_zone(stamp, self.zone, lambda _: f"{self.place('start')}: it")
        shown = float(times.clock[0])
        offset = shown - float(times.instants[0])
        if series and not self.zone and np.isnan(stamp.offset[0]) and (own := series[0][1].times):
            row = np.abs(own.clock - shown).argmin()
            offset = float(own.clock[row] - own.instants[row])
        return shown - offset, offset

    def _require_whole(self, count: float, slots: int | None, length: float) -> None:
        if abs(count - round(count)) > 1e-6 or count < 1:
            raise InputError(
                f"{self.place('period')}: slots of {length:g} s do not fill it evenly; give a "
                "slot_length that does, or start and slots"
            )
        if slots and slots != round(count):
            raise InputError(
                f"{self.place('slots')}: the period has {round(count)} slots of {length:g} s, and "
                f"not {slots}; remove slots"
            )


def _warn_of_cut(spans: Sequence[Span], first: float, end: float, length: float) -> None:
    if longer := [one for one in spans if one.end - one.first > end - first + length / 2]:
        warnings.warn(
            f"the series disagree in time, and only the time that all have was kept: {longer[0]}; "
            "give start and slots, or gaps",
            InputWarning,
            stacklevel=2,
        )


def _timestamp(value: Any) -> Stamps:
    cells = np.array([str(value).strip()], TEXT)
    return timestamps.read_stamps(cells, lambda _: quote(value), None, "write it like 2025-03-31")


def _month(value: Any) -> tuple[Stamps, Stamps]:
    text = str(value).strip()
    # A spreadsheet turns 2024-08 into the first of that month.
    found = re.fullmatch(r"((?:19[7-9]|2[01]\d)\d)[-/](0?[1-9]|1[0-2])(-01( 00:00:00)?)?", text)
    if not found:
        raise BadValue(f"{quote(value)} is not a month; write it like 2024-08")
    year = int(found[1])
    month = int(found[2])
    return _timestamp(date(year, month, 1)), _timestamp(date(year + month // 12, month % 12 + 1, 1))


def _rule(value: Any) -> str:
    rule = re.sub(r"[\s_]+", "-", str(value).strip().lower())
    if rule not in gaps.RULES:
        raise BadValue(f"{quote(value)} is not a rule for gaps; {suggest(value, gaps.RULES)}")
    return rule


def _seconds(value: Any) -> float:
    seconds = units.DURATION.parse(units.in_seconds(value))
    if not 1e-3 <= seconds < math.inf:
        raise BadValue(f"{quote(value)} is no length of a slot; give one from 1 ms, such as 5 min")
    return seconds
