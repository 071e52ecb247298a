"""Puts the series of one instance into its slots, and keeps what to warn of."""

import warnings
from collections import Counter
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

import numpy as np

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.basics.errors import InputWarning
from bitfreight.inputs.time import gaps
from bitfreight.inputs.time.calendar import Calendar
from bitfreight.inputs.time.horizon import Span
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values.complaints import BadValue

_WEEKS_BACK = 10  # that a gap may be filled from


@dataclass
class Timeline:
    """With a `calendar`, series are joined by time. Without one, each has a row for each slot."""

    calendar: Calendar | None = None
    zone: tzinfo | None = None
    gaps: str = "error"
    may_cut: bool = False
    _spans: list[Span] = field(default_factory=list)
    _is_unsure: bool = False
    _filled: Counter[Path] = field(default_factory=Counter)

    def in_slots(self, trace: Trace, slots: int, path: Path, what: str, is_rate: bool) -> Floats:
        """The mean of a series in each slot of the calendar, with its gaps filled."""
        calendar = self.calendar
        assert calendar is not None and trace.times is not None
        length = calendar.slot_length
        week = max(1, round(gaps.WEEK / length))
        places, means = self._windows(trace, slots, what, is_rate)
        if trace.is_pooled:
            _warn(f"{what} has several rows for each sample, which were added up as ports")
        elif repeats := int(np.sum(np.diff(trace.times.instants) == 0)):
            _warn(f"{what} repeats {repeats:,} timestamps, which were averaged; give its timezone")
        places = places[~np.isnan(means)]
        means = means[~np.isnan(means)]
        is_inside = (places >= 0) & (places < slots)
        span = Span.of(trace, what) or what
        if not is_inside.any():
            horizon = " to ".join(calendar.labels([0, slots]))
            raise BadValue(
                f"{span}, and has no sample from {horizon}; give another start or period"
            )
        if not (self.may_cut or is_inside.all()):
            raise BadValue(f"{span}, which is longer than {slots} slots; give start, or no slots")
        before = min(-min(places[0], 0), min(_WEEKS_BACK * week, 10_000_000))
        record = np.full(before + slots, np.nan)
        is_used = (places >= -before) & (places < slots)
        record[places[is_used] + before] = means[is_used]
        values = gaps.fill(record, self.gaps, min(week, len(record)))[before:]
        if (empty := np.flatnonzero(np.isnan(values))).size:
            fix = "give gaps: previous, week-before or zero"
            raise BadValue(
                f"{what} has no sample at {calendar.labels(empty[:1])[0]}, the first of "
                f"{len(empty):,} slots without one; "
                f"{fix if self.gaps == 'error' else 'nothing comes before it, so start later'}"
            )
        self._filled[path] += slots - int(is_inside.sum())
        return values

    def _windows(self, trace: Trace, slots: int, what: str, is_rate: bool) -> tuple[Ints, Floats]:
        assert self.calendar is not None
        length = self.calendar.slot_length
        if not (trace.step and trace.step > 1.05 * length and (span := Span.of(trace, what))):
            return trace.in_windows(length, self.calendar.origin)
        if is_rate:
            _warn(f"{span}, which is coarser than the slots, so each sample was held for several")
        own, means = trace.in_windows(trace.step, span.first)
        middles = self.calendar.origin + length * (np.arange(slots) + 0.5)
        wanted = np.floor((middles - span.first) / trace.step)
        found = np.minimum(np.searchsorted(own, wanted), len(own) - 1)
        return np.arange(slots), np.where(own[found] == wanted, means[found], np.nan)

    def note(self, trace: Trace, what: str, *, is_sure: bool) -> None:
        """Keep when a series that was read by row took place."""
        if (span := Span.of(trace, what)) is None:
            return
        assert trace.times is not None
        self._is_unsure |= not is_sure
        self._spans.append(span)
        if (abs(np.diff(trace.times.instants) - span.step) > span.step / 2).any():
            self._is_unsure = True
            _warn(
                f"{what} has timestamps that skip or repeat, but each row was taken for a slot; "
                "give gaps, and timezone if clocks change, to place the rows by their time"
            )

    def finish(self, file: str, slot_length: float | None) -> Calendar | None:
        """Give the warnings, and the calendar. Series that agree in time give one by themselves."""
        for path, count in self._filled.items():
            if count:
                _warn(f"{path}: {count:,} missing samples were filled by the rule {self.gaps}")
        if self.calendar or not self._spans:
            return self.calendar
        first = self._spans[0]
        place = f"{file}: " if file else ""
        for other in self._spans:
            if max(abs(other.first - first.first), abs(other.end - first.end)) > first.step / 2:
                _warn(
                    f"{place}the series disagree in time, and were joined row by row: {first}, "
                    f"but {other}; give start or period to join them by time"
                )
                return None
        if slot_length and abs(slot_length / first.step - 1) > 0.05:
            _warn(f"{place}{first}, but each row was taken for a slot of {slot_length:g} s")
            return None
        length = slot_length or first.step
        return None if self._is_unsure else Calendar.at(first.first, first.offset, length, None)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
