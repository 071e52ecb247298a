"""Splits samples into billing months, and works out each one's bill."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.bill.samples import Samples
from bitfreight_plugins.percentile.bill.statement import Month
from bitfreight_plugins.percentile.bill.terms import Terms
from bitfreight_plugins.quantities import billed_rank

COMBINATIONS = ("larger-percentile", "larger-sample", "sum")
_MANY = 20  # samples, the fewest of which the 95th percentile leaves one out


@dataclass(frozen=True)
class Period:
    name: str | None
    rows: Ints
    lost: int = 0  # samples that have no row
    coverage: float | None = None


def as_dates(clock: Floats) -> NDArray[Any]:
    return np.floor(clock).astype(np.int64).astype("datetime64[s]")


def _cycles(clock: Floats, billing_day: int) -> tuple[NDArray[Any], Floats, Ints]:
    """The months in which the samples' cycles begin, the cycles' edges, and each sample's cycle."""
    first, last = as_dates(np.array([clock.min(), clock.max()])).astype("datetime64[M]")
    months = np.arange(first - 1, last + 3)
    days = months.astype("datetime64[D]")
    # A month that is too short for the billing day turns on its last.
    begins = np.minimum(days[:-1] + (billing_day - 1), days[1:] - 1)
    edges = begins.astype("datetime64[s]").astype(np.float64)
    cycle = np.searchsorted(edges, clock, "right") - 1
    used = slice(cycle.min(), cycle.max() + 2)
    return months[used][:-1], edges[used], cycle - cycle.min()


def without_strays(samples: Samples, billing_day: int) -> tuple[Samples, list[str]]:
    """A month's only sample is left out, where others have many. Also gives the times of those."""
    if samples.times is None:
        return samples, []
    clock = samples.times.clock
    edges = _cycles(clock, billing_day)[1]
    if len(samples) > _MANY and clock[-1] in edges and clock[0] - (samples.step or 0) in edges:
        samples = replace(samples, stamps_end=True)  # whole months, if the stamps are their ends
    cycle = _cycles(samples.starts, billing_day)[2]
    has_value = ~np.isnan([*samples.sides.values()]).all(axis=0)
    is_new = np.diff(clock, prepend=-np.inf) != 0
    counts = np.bincount(cycle, has_value & is_new)
    if counts.max() < _MANY:
        return samples, []
    is_stray = (counts[cycle] <= 1) & has_value
    # RRDtool also pads a month with a row of NaN on either side.
    is_padding = (counts[cycle] <= 1) & (np.bincount(cycle)[cycle] <= 2)
    strays = [when(one) for one in clock[is_stray & is_new]]
    return samples.only(np.flatnonzero(~(is_stray | is_padding))), strays


def when(clock: float) -> str:
    return str(as_dates(np.asarray(clock))).replace("T", " ")


def periods(samples: Samples, billing_day: int) -> Iterator[Period]:
    """Every cycle from the first sample's to the last one's."""
    if samples.times is None:
        yield Period(None, np.arange(len(samples)))
        return
    clock = samples.starts
    step = samples.step or 1.0
    months, edges, cycle = _cycles(clock, billing_day)
    gaps = np.flatnonzero(samples.lost_after)
    lost_before = [
        np.clip(np.ceil((edge - clock[gaps]) / step) - 1, 0, samples.lost_after[gaps]).sum()
        for edge in edges[:-1]
    ] + [samples.lost_after.sum()]
    start = clock - 0.1 * step * bool(samples.stamps_end and samples.step)
    covered = np.diff(np.clip(edges, start.min(), start.max() + step)) / np.diff(edges)
    for place, lost in enumerate(np.diff(lost_before)):
        rows = np.flatnonzero(cycle == place)
        yield Period(str(months[place]), rows, int(lost), float(covered[place]))


def meters(sides: Mapping[str, Floats], combine: str, as_zero: bool) -> Mapping[str, Floats]:
    """What is ranked. The highest percentile among these is billed."""
    if as_zero:
        # A column with no value at all says nothing of the traffic, so it stays missing.
        sides = {
            side: rates if np.isnan(rates).all() else np.nan_to_num(rates)
            for side, rates in sides.items()
        }
    if len(sides) == 1 or combine == "larger-percentile":
        return sides
    if combine == "sum":
        return {"in + out": sides["in"] + sides["out"]}
    return {"larger of in and out": np.maximum(sides["in"], sides["out"])}


def bill_month(
    samples: Samples, period: Period, terms: Terms, combine: str, as_zero: bool
) -> Month:
    sides = {side: rates[period.rows] for side, rates in samples.sides.items()}

    def level(ranked: Mapping[str, Floats], percentile: float) -> float | None:
        zeros = period.lost if as_zero else 0
        levels = (_percentile(rates, zeros, percentile) for rates in ranked.values())
        return max((one for one in levels if one is not None), default=None)

    def level_of(side: str) -> float | None:
        alone = {side: sides[side]} if side in sides else {}
        return level(meters(alone, COMBINATIONS[0], as_zero), terms.percentile)

    ranked = meters(sides, combine, as_zero)
    measured = level(ranked, terms.percentile)
    billed = None if measured is None else max(measured, terms.commit)
    complete = int(np.sum(~np.isnan(list(sides.values())).any(axis=0)))
    return Month(
        month=period.name,
        billed_mbps=billed,
        cost=None if billed is None or math.isnan(terms.price) else billed * terms.price,
        percentile_mbps=measured,
        in_mbps=level_of("in"),
        out_mbps=level_of("out"),
        peak_mbps=level(ranked, 100),
        samples=complete,
        missing_samples=len(period.rows) - complete + period.lost,
        coverage=period.coverage,
    )


def _percentile(rates: Floats, zeros: int, percentile: float) -> float | None:
    """Over the rates present and so many zeros, which are only counted: a gap may be long."""
    present = np.sort(rates[~np.isnan(rates)])
    if not len(present):
        return None
    rank = billed_rank(percentile, len(present) + zeros) - zeros
    return float(present[rank - 1]) if rank > 0 else 0.0
