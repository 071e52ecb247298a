"""Splits samples into calendar months, and works out each one's bill."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.bill.samples import Samples
from bitfreight_plugins.percentile.bill.statement import Month
from bitfreight_plugins.percentile.bill.terms import Terms
from bitfreight_plugins.quantities import billed_rank

COMBINATIONS = ("larger-percentile", "larger-sample", "sum")


@dataclass(frozen=True)
class Period:
    name: str | None
    rows: Ints
    lost: int = 0  # samples that have no row
    coverage: float | None = None


def as_dates(clock: Floats) -> NDArray[Any]:
    return np.floor(clock).astype(np.int64).astype("datetime64[s]")


def periods(samples: Samples) -> Iterator[Period]:
    """Every month from the first sample's to the last one's."""
    if samples.times is None:
        yield Period(None, np.arange(len(samples)))
        return
    clock = samples.times.clock
    step = samples.step or 1.0
    month_of = as_dates(clock).astype("datetime64[M]")
    months = np.arange(month_of.min(), month_of.max() + 2)
    edges = months.astype("datetime64[s]").astype(np.float64)
    gaps = np.flatnonzero(samples.lost_after)
    lost_before = [
        np.clip(np.ceil((edge - clock[gaps]) / step) - 1, 0, samples.lost_after[gaps]).sum()
        for edge in edges[:-1]
    ] + [samples.lost_after.sum()]
    covered = np.diff(np.clip(edges, clock.min(), clock.max() + step)) / np.diff(edges)
    for month, lost, coverage in zip(months, np.diff(lost_before), covered, strict=False):
        yield Period(str(month), np.flatnonzero(month_of == month), int(lost), float(coverage))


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
