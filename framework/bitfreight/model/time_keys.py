"""How the keys of a calendar, and series with timestamps, settle an instance's slots."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from bitfreight.basics.errors import InputError
from bitfreight.inputs.tables.cells import Reading, is_omitted
from bitfreight.inputs.tables.parts import Part, Setting
from bitfreight.inputs.tables.series_file import SeriesFile
from bitfreight.inputs.time.horizon import KEYS, Horizon, Span
from bitfreight.inputs.time.timeline import Timeline
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values.complaints import BadValue

Parts = Mapping[str, Part[Any]]


def time_keys(parts: Parts) -> list[str]:
    """Those that a problem gets by having `slots`, unless it gives one another meaning."""
    if not isinstance(parts.get("slots"), Setting) or parts.keys() & {"start", "calendar"}:
        return []
    return [key for key in KEYS if key not in parts]


def settle_time(parts: Parts, reading: Reading, place: Callable[[str], str]) -> dict[str, Any]:
    """Give the reading its timeline. Returns the settings that follow from it."""
    document = reading.document
    keys = [key for key in time_keys(parts) if not is_omitted(document.get(key))]
    has_slots = not is_omitted(document.get("slots"))
    if not time_keys(parts) or (not keys and (has_slots or not parts["slots"].required)):
        return {}
    given = {
        key: document[key] for key in (*keys, "slot_length") if not is_omitted(document.get(key))
    }
    horizon = Horizon.read(given, place)
    reading.timeline = Timeline(None, horizon.zone, horizon.gaps)
    slots = None
    if has_slots:
        aside = reading.aside()
        slots = parts["slots"].read(document["slots"], 0, aside)
        if len(aside.complaints):
            return {}  # it is reported in its turn
    is_complete = slots and horizon.start and horizon.slot_length and horizon.timezone
    series = [] if is_complete else [*_timed_series(parts, reading)]
    settled = horizon.settle(slots, series, "gaps" in keys or horizon.start is not None)
    if settled is None:
        if keys:
            raise InputError(
                f"{place(keys[0])}: it has no effect, as no series has timestamps; add start, or "
                "remove it"
            )
        return {}
    calendar, slots = settled
    reading.timeline.calendar = calendar
    reading.timeline.may_cut = horizon.start is not None or not has_slots
    return {"slots": slots, "slot_length": f"{calendar.slot_length!r} s"}


def _timed_series(parts: Parts, reading: Reading) -> Iterator[tuple[Span, Trace]]:
    for key, part in parts.items():
        for source in part.series_files(reading.document.get(key), reading):
            with suppress(BadValue):  # it is reported in its turn
                series = SeriesFile.find(source, reading)
                timing = series.export._records.timing(series.channel, series.seconds)[1]
                if span := Span.of(timing, series.what):
                    yield span, timing
