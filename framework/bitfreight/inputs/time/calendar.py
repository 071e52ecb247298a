"""The real times of an instance's slots."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitfreight.inputs.values import units, zones
from bitfreight.inputs.values.timestamps import EPOCH

_SLOTS = re.compile(r"\b[Ss]lots? (\d+)(?: to (\d+))?\b(?!\.\d|, \d)")


@dataclass(frozen=True)
class Calendar:
    """Slot `t` begins `t * slot_length` seconds after `start`, even where clocks change.

    Attributes:
        start: When slot 0 begins. It is naive if nothing gave a time zone or an offset.
        slot_length: In seconds.
        timezone: A name such as `Europe/Oslo`, if the instance gives one.
    """

    start: datetime
    slot_length: float
    timezone: str | None = None

    @classmethod
    def at(cls, instant: float, offset: float, slot_length: float, zone: str | None) -> "Calendar":
        """The one that starts so many seconds after 1970, on a clock `offset` ahead of UTC."""
        if zone:
            return cls(datetime.fromtimestamp(instant, zones.find_zone(zone)), slot_length, zone)
        start = EPOCH + timedelta(seconds=instant + offset)
        return cls(
            start.replace(tzinfo=timezone(timedelta(seconds=offset)) if offset else None),
            slot_length,
        )

    @property
    def offset(self) -> float:
        """How many seconds the clock is ahead of UTC at the start."""
        return (self.start.utcoffset() or timedelta()).total_seconds()

    @property
    def origin(self) -> float:
        """The start, in seconds since 1970."""
        return (self.start.replace(tzinfo=None) - EPOCH).total_seconds() - self.offset

    def clock(self, slots: ArrayLike) -> NDArray[Any]:
        """What the local clock shows as each of these slots begins, as `datetime64`."""
        instants = self.origin + self.slot_length * np.asarray(slots, np.float64)
        ahead: Any = self.offset
        if self.timezone:
            zone = zones.find_zone(self.timezone)
            ahead = zones.offsets_at(instants.ravel(), zone).reshape(instants.shape)
        return np.round(1000 * (instants + ahead)).astype(np.int64).astype("datetime64[ms]")

    def labels(self, slots: ArrayLike) -> list[str]:
        """The same as text, such as `2024-08-03 19:05`."""
        different, places = np.unique(slots, return_inverse=True)
        both = (self.slot_length, self.origin)
        unit: Any = (
            "ms" if any(one % 1 for one in both) else "s" if any(one % 60 for one in both) else "m"
        )
        texts = np.datetime_as_string(self.clock(different), unit)
        return np.strings.replace(texts, "T", " ")[places].tolist() if len(texts) else []

    def annotate(self, text: str, slots: int) -> str:
        """The text with its time after each `slot 12` or `slots 3 to 7` within so many slots."""

        def with_times(found: re.Match[str]) -> str:
            named = [int(number) for number in found.groups() if number]
            return (
                f"{found[0]} ({' to '.join(self.labels(named))})"
                if max(named) <= slots
                else found[0]
            )

        return _SLOTS.sub(with_times, text)

    def to_dict(self, *, readable: bool = False) -> dict[str, Any]:
        """The keys of an instance's file."""
        keys = {
            "start": self.start.isoformat(" "),
            "slot_length": units.DURATION.write(self.slot_length, readable),
        }
        return keys | ({"timezone": self.timezone} if self.timezone else {})
