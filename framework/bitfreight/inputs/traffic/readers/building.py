"""What several readers need to build a table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitfreight.inputs.traffic.table import TrafficTable

Labelled = tuple[Mapping[str, str], Sequence[Any], Sequence[Any]]  # labels, times and values

_LAST_SECOND = 253_402_300_800  # of the year 9999


def long_table(series: Iterable[Labelled], header: str = "value", **facts: Any) -> TrafficTable:
    """One table of series that each have their own times."""
    series = [*series]
    keys = [*dict.fromkeys(key for labels, _, _ in series for key in labels)]
    if any(len(times) != len(values) for _, times, values in series):
        raise ValueError("its timestamps and its values differ in number")
    names = [f"{key} label" if key in ("time", header) else key for key in keys]
    columns = [
        [time for _, times, _ in series for time in times],
        *([own.get(key) for own, times, _ in series for _ in times] for key in keys),
        [value for _, _, values in series for value in values],
    ]
    return TrafficTable(["time", *names, header], columns, traffic=[header], labels=names, **facts)


def with_offsets(instants: ArrayLike, clocks: ArrayLike) -> list[str]:
    """Timestamps that keep both the instant and the local clock, given in seconds since 1970."""
    times = np.array([instants, clocks], np.float64)
    if (is_absurd := ~(abs(times) < _LAST_SECOND)).any():
        raise ValueError(f"{times[is_absurd][0]:g} is not a time in seconds since 1970")
    seconds = np.round(times[0]).astype(np.int64)
    minutes = 15 * np.round((times[1] - seconds) / 900).astype(np.int64)
    if (abs(minutes) > 15 * 60).any():
        raise ValueError("its dates and its Unix times disagree")
    local = (seconds + 60 * minutes).astype("datetime64[s]").astype(str).tolist()
    return [
        f"{clock}{'-' if ahead < 0 else '+'}{abs(ahead) // 60:02}:{abs(ahead) % 60:02}"
        for clock, ahead in zip(local, minutes.tolist(), strict=True)
    ]
