"""Made-up traffic for presets: daily and weekly cycles, time zones, noise and flash crowds."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.quantities import MOST_SLOTS

SLOTS_A_DAY = 288  # of five minutes

# A preset that only changes a default repeats the option's type, so the limits go with the type.
Count = Annotated[int, Field(ge=1)]
TwoOrMore = Annotated[int, Field(ge=2)]
Slots = Annotated[int, Field(ge=1, le=MOST_SLOTS)]
Percentile = Annotated[float, Field(gt=0, le=100)]


class TrafficPreset(bf.Preset):
    slots: Slots = SLOTS_A_DAY
    """Of five minutes. With fewer than a day's, they are stretched to span one."""
    percentile: Percentile = 95
    """The billed percentile."""
    flash_crowds: float = Field(1, ge=0)
    """How many there are in a day, on average."""

    def activity(self, longitudes: Floats, rng: np.random.Generator) -> Floats:
        """How busy each place is in each slot, indexed `[slot, place]`; a usual peak is 1.

        A longitude runs from 0 to 1 around the world, and sets the time zone.
        """
        per_day = min(self.slots, SLOTS_A_DAY)
        days = np.arange(self.slots)[:, None] / per_day + longitudes
        daily = 0.6 + 0.4 * np.cos(2 * np.pi * (days - 21 / 24))  # busiest at nine in the evening
        weekly = np.where(np.floor(days) % 7 >= 5, 1.15, 1.0)
        activity = daily * weekly * rng.lognormal(0, 0.08, daily.shape)
        for _ in range(rng.poisson(self.flash_crowds * self.slots / per_day)):
            start = rng.integers(self.slots)
            length = math.ceil(rng.uniform(0.02, 0.08) * per_day)
            nearby = around_the_world(longitudes, rng.random()) < 0.1
            fading = np.linspace(1, 0, length, endpoint=False)[: self.slots - start, None]
            activity[start : start + length] *= 1 + rng.uniform(0.5, 1.5) * fading * nearby
        return activity

    def outage_spans(self, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
        """The start and end of about one outage every four days, and never two at once."""
        for first in range(0, self.slots, 4 * SLOTS_A_DAY):
            span = min(4 * SLOTS_A_DAY, self.slots - first)
            length = max(1, span // 24)
            start = first + int(rng.integers(span - length + 1))
            yield start, start + length


def numbered(prefix: str, count: int) -> Any:
    return np.array([f"{prefix}{number}" for number in range(count)])


def around_the_world(first: Floats | float, second: Floats | float) -> Floats:
    """The distance between longitudes, at most 0.5."""
    apart = np.abs(np.subtract(first, second)) % 1
    return np.minimum(apart, 1 - apart)


def nearest(longitudes: Floats, servers: Floats, count: int) -> bf.Ints:
    """For each longitude, the rows of the `count` nearest servers."""
    distance = around_the_world(longitudes[:, None], servers)
    return np.argsort(distance, axis=1, kind="stable")[:, :count]
