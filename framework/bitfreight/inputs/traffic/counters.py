"""Counters of octets, which wrap round at 32 or 64 bits and start again when a device does."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Bools, Floats
from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.traffic.rates import MBPS, amounts, is_missing
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values.numbers import Decimals

_RANGE_32 = 2**32
_ENOUGH = 10  # readings to tell a counter by
_FASTEST_WRAP = 1.5  # times the highest rate that is beyond doubt


def readings_in(
    cells: NDArray[Any], decimals: Decimals, place: Callable[[int], str]
) -> NDArray[Any]:
    """Those of the cells that are not missing. Whole ones are `uint64`, which keeps them exact."""
    numbers = amounts(cells, MBPS, decimals, place, largest=np.inf)
    for row in np.flatnonzero(numbers > 2.0**64)[:1].tolist():
        raise InputError(
            f"{place(row)}: {quote(cells[row])} is no reading of a counter; give one from 0 to 2^64"
        )
    is_present = ~is_missing(cells)
    if cells.dtype.kind == "T" and np.strings.isdecimal(cells[is_present]).all():
        return np.array([int(cell) % 2**64 for cell in cells[is_present].tolist()], np.uint64)
    return numbers[is_present]


def rates_of(readings: NDArray[Any], is_present: Bools, trace: Trace) -> tuple[Trace, list[str]]:
    """The trace with the count a second up to each row but the first, and what to warn of."""
    assert trace.step is not None
    rows = np.flatnonzero(is_present)
    instants = trace.times.instants[rows] if trace.times else trace.step * rows
    is_new = np.diff(instants, prepend=-np.inf) > 0
    rows = rows[is_new]
    readings = readings[is_new]
    seconds = np.diff(instants[is_new])
    values = np.full(len(is_present), np.nan)
    remarks = []
    if len(seconds):
        values[rows[1:]], resets = _counted_rates(readings, seconds)
        if resets:
            remarks.append(f"the counter was reset {resets:,} times, and each time costs a sample")
        if readings.max() < _RANGE_32 and (values[rows[1:]] * seconds > 0.9 * _RANGE_32).any():
            remarks.append(
                "this 32-bit counter almost goes round in one sample, so it may hide faster "
                "traffic; poll the 64-bit ifHCInOctets and ifHCOutOctets"
            )
    later = np.arange(min(1, len(values) - 1), len(values))
    times = trace.times[later] if trace.times else None
    return replace(trace, values=values[later], times=times, stamps_end=True), remarks


def _counted_rates(readings: NDArray[Any], seconds: Floats) -> tuple[Floats, int]:
    """The count a second between each two readings, and how many of those a reset hides."""
    falls = readings[1:] < readings[:-1]
    rises = np.diff(readings).astype(np.float64)  # unsigned ones wrap at 64 bits by themselves
    is_narrow = readings.max() < _RANGE_32
    if is_narrow or readings.dtype.kind == "f":
        rises = np.diff(readings.astype(np.float64)) + falls * (_RANGE_32 if is_narrow else 2.0**64)
    rates = rises / seconds
    # A fall is a wrap if the traffic that it implies is like the rest, and otherwise a reset.
    usual = np.median(rates)
    is_reset = falls & (rates > _FASTEST_WRAP * max(rates[~falls].max(initial=0), 2 * usual))
    is_reset |= falls & (rises > 2.0**62)
    # Over missed polls, a narrow counter may have gone round more than once.
    is_unsure = is_narrow & (seconds > 1.5 * np.median(seconds)) & (usual * seconds > _RANGE_32 / 2)
    rates[is_reset | is_unsure] = np.nan
    return rates, int(is_reset.sum())


def looks_like_readings(values: Floats, counts_octets: bool) -> bool:
    """Whether numbers in order of time rise as a counter does. `counts_octets` is by their name."""
    if len(values) < _ENOUGH:
        return False
    steps = np.diff(values)
    if np.mean(steps >= 0) > 0.9 and np.mean(steps > 0) > 0.5:
        return len(values) > 2 * _ENOUGH or values.max() > 1e6
    if not _RANGE_32 * 0.8 < values.max() < _RANGE_32 or values.min() > _RANGE_32 * 0.25:
        return False
    # A fast counter is spread evenly over its range, and a slower one falls only near the top.
    wrapped = steps % _RANGE_32
    is_slow = np.mean(steps > 0) > 0.6 and wrapped.max() < 0.75 * _RANGE_32
    return bool(is_slow or (counts_octets and 0.35 < values.mean() / _RANGE_32 < 0.65))
