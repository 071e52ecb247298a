"""From the clocks in a file to instants, and back to the clock on a wall."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.inputs.values.timestamps import DAY, EPOCH, Stamps

_HOUR = 3600


@dataclass(frozen=True)
class Times:
    """Each row's time, in seconds since 1970. `clock` is what a calendar on the wall says.

    Only `instants` measures the time between rows rightly when clocks are put back or forward.
    """

    instants: Floats
    clock: Floats

    @cached_property
    def step(self) -> float | None:
        """The usual seconds from one sample to the next, if there are two different times."""
        steps = np.diff(np.sort(self.instants))
        steps = np.sort(steps[steps > 0])
        if not len(steps):
            return None
        usual = float(steps[(len(steps) - 1) // 2])
        # Pollers run a little early or late, and are set to whole minutes.
        minutes = 60.0 * round(usual / 60)
        is_jitter = steps[0] != steps[-1] and abs(usual - minutes) <= 0.02 * minutes
        return minutes if is_jitter else round(usual, 6)

    def __getitem__(self, rows: Ints) -> "Times":
        instants = self.instants[rows]
        return Times(instants, instants if self.clock is self.instants else self.clock[rows])


def find_zone(name: str) -> tzinfo:
    """The time zone with a name such as `Europe/Oslo`."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        fix = suggest(name, sorted(available_timezones()))
        raise InputError(
            f"timezone: {quote(name)} is not a time zone such as UTC or Europe/Oslo; {fix}"
        ) from None


def in_zone(stamps: Stamps, zone: tzinfo | None, blame: Callable[[int], str]) -> Times:
    """The times of one series. With a `zone`, those that name none are in it, and all show in it.

    `blame` gives a row's place and text, for the start of an error.
    """
    is_local = np.isnan(stamps.offset)
    if zone is None:
        for row in np.flatnonzero(is_local != is_local[:1])[:1]:
            raise InputError(
                f"{blame(row)} and the rows above differ in having a time zone; give all one"
            )
        offset = np.nan_to_num(stamps.offset)
        return Times(stamps.shown - offset if offset.any() else stamps.shown, stamps.shown)
    offset = stamps.offset.copy()
    if is_local.any():
        offset[is_local] = _local_offsets(stamps, zone, blame)[is_local]
    instants = stamps.shown - offset
    return Times(instants, instants + offsets_at(instants, zone))


def offsets_at(instants: Floats, zone: tzinfo) -> Floats:
    """How many seconds the zone's clocks are ahead of UTC."""
    return _by_day(instants, lambda at: datetime.fromtimestamp(at, zone))


def _local_offsets(stamps: Stamps, zone: tzinfo, blame: Callable[[int], str]) -> Floats:
    def local(shown: float, fold: int = 0) -> datetime:
        return (EPOCH + timedelta(seconds=shown)).replace(tzinfo=zone, fold=fold)

    shown = stamps.shown
    offset = _by_day(shown, local)
    second = _by_day(shown, lambda at: local(at, 1))
    # When clocks go back an hour comes twice, and only the rows' order tells which is which.
    twice = np.flatnonzero(second < offset)
    is_newest_first = shown[0] > shown[-1]
    for day in np.unique(shown[twice] // DAY):
        rows = twice[shown[twice] // DAY == day][:: -1 if is_newest_first else 1]
        steps = np.diff(shown[rows])
        turns = np.flatnonzero(steps < 0 if (steps < 0).any() else steps == 0)
        if len(turns) == 1:
            offset[rows[turns[0] + 1 :]] = second[rows[turns[0] + 1 :]]
    if stamps.zone_name is not None:
        for row in np.flatnonzero((stamps.zone_name != "") & np.isnan(stamps.offset)).tolist():
            both = (local(shown[row], fold) for fold in (0, 1))
            named = next((one for one in both if one.tzname() == stamps.zone_name[row]), None)
            if named is None:  # abbreviations such as CST and IST each stand for several zones
                raise InputError(
                    f"{blame(row)} is not in the time zone {zone}; give its own zone, or write "
                    "+01:00 for it"
                )
            offset[row] = _offset(named)
    return offset


def _by_day(seconds: Floats, moment: Callable[[float], datetime]) -> Floats:
    """The offset of each `moment`. It is looked up row by row only on days when it changes."""
    days, day_of = np.unique(seconds // DAY * DAY, return_inverse=True)
    first, last = (
        np.array([_offset(moment(day + shift)) for day in days.tolist()])
        for shift in (0, DAY + _HOUR)
    )
    offsets = first[day_of]
    changing = np.flatnonzero((first != last)[day_of])
    offsets[changing] = [_offset(moment(at)) for at in seconds[changing].tolist()]
    return offsets


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
