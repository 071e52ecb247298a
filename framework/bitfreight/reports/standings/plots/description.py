"""What a plot shows, apart from the library that draws it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

_MOST_NAMED_CATEGORIES = 24
_MOST_DECADES_LABELLED = 6


@dataclass(frozen=True)
class Axis:
    """Without `limits`, a linear axis reaches to 0."""

    title: str
    is_log: bool = False
    is_share: bool = False  # shown in percent
    limits: tuple[float, float] | None = None
    ticks: Mapping[float, str] = field(default_factory=dict)
    categories: Sequence[str] = ()  # the values are then indices into these

    @property
    def names_categories(self) -> bool:
        return 0 < len(self.categories) <= _MOST_NAMED_CATEGORIES


@dataclass(frozen=True)
class Series:
    """A value of NaN has no mark. A `level` is a line without marks, to compare with."""

    name: str
    style: int  # the same number has the same colour, dash and marker
    shape: Literal["steps", "line", "points", "level"]
    x: Sequence[float]
    y: Sequence[float]
    intervals: Sequence[tuple[float, float]] = ()  # how far each bar reaches below and above


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    x: Axis
    y: Axis
    series: Sequence[Series]


def interval(mean: float | None, low: float | None, high: float | None) -> tuple[float, float]:
    if mean is None or low is None or high is None or low == high:
        return math.nan, math.nan
    return max(mean - low, 0.0), max(high - mean, 0.0)


def log_axis(title: str, low: float, high: float) -> Axis:
    """With round ticks in plain digits, however narrow or wide it is."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in ((1,), (1, 3), (1, 2, 5), (1, 1.2, 1.5, 2, 3, 4, 5, 7)):
        values = [float(f"{multiple}e{decade}") for decade in decades for multiple in multiples]
        ticks = [value for value in values if low <= value <= high]
        if len(ticks) >= 4:
            break
    if multiples == (1,):
        ticks = ticks[:: math.ceil(len(ticks) / _MOST_DECADES_LABELLED)]
    margin = (high / low) ** 0.02
    labels = {tick: plain_number(tick) for tick in ticks}
    return Axis(title, is_log=True, limits=(low / margin, high * margin), ticks=labels)


def time_axis(title: str, times: Sequence[float]) -> Axis:
    """Logarithmic where a linear one would press the quick entrants together."""
    if 0 < 20 * min(times) < max(times):
        return log_axis(title, min(times) / 1.3, max(times) * 1.3)
    return Axis(title)


def plain_number(value: float) -> str:
    if abs(value) >= 1000:
        return f"{value:,.10g}"
    return np.format_float_positional(value, precision=6, fractional=False, trim="-")
