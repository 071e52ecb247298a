"""`bill`: from traffic exports to what they cost."""

import math
import os
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import bitfreight as bf
from bitfreight import files
from bitfreight_plugins.percentile.bill import notes
from bitfreight_plugins.percentile.bill.months import (
    COMBINATIONS,
    bill_month,
    periods,
    without_strays,
)
from bitfreight_plugins.percentile.bill.ports import Reading
from bitfreight_plugins.percentile.bill.samples import gather, overlaps
from bitfreight_plugins.percentile.bill.statement import Bill
from bitfreight_plugins.percentile.bill.terms import Terms, require_choice

PathLike = str | os.PathLike[str]


def bill(
    traffic: PathLike | Sequence[PathLike],
    *,
    unit: str | None = None,
    percentile: float | str = 95,
    commit: float | str = 0,
    price: float | str | None = None,
    columns: str | Sequence[str] = (),
    combine: str = "larger-percentile",
    missing: str = "skip",
    sample_length: str | timedelta | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    add: bool = False,
    counters: bool = False,
    billing_day: int | str = 1,
) -> Bill:
    """Bill one link's traffic by month. Several files are parts of one record, unless `add`.

    The arguments are the options of `bitfreight bill`. Bad input raises `bitfreight.InputError`.
    """
    terms = Terms(
        percentile=percentile,
        commit=commit,
        price=price,
        sample_length=sample_length,
        billing_day=billing_day,
    )
    require_choice("combine", combine, *COMBINATIONS)
    require_choice("missing", missing, "skip", "zero")
    require_choice("date order", date_order, None, "dmy", "mdy", "ymd")
    zone = None if timezone is None else files.find_zone(timezone)
    paths = _paths(traffic)
    how_to_settle = "give the order with --date-order dmy, mdy or ymd"
    exports = (
        files.read_export(path, date_order=date_order, zone=zone, how_to_settle=how_to_settle)
        for path in paths
    )
    names = [columns] if isinstance(columns, str) else [*map(str, columns)]
    seconds = _given(terms.sample_length)
    as_zero = missing == "zero"
    ports = Reading(names, unit, seconds, add, counters).ports(exports)
    samples, strays = without_strays(gather(ports, seconds, add, as_zero), terms.billing_day)
    gaps = notes.find_gaps(samples)
    cycles = periods(samples, terms.billing_day)
    months = [bill_month(samples, one, terms, combine, as_zero) for one in cycles]
    if all(one.billed_mbps is None for one in months):
        raise bf.InputError(
            f"{paths[0]}: no row has a value in every billed column; bill one with --column, "
            "or use --combine larger-percentile"
        )
    return Bill(
        files=tuple(map(str, paths)),
        percentile=terms.percentile,
        commit_mbps=terms.commit,
        price_per_mbps=_given(terms.price),
        combine=combine,
        missing=missing,
        months=tuple(months),
        gaps=gaps,
        repeated_timestamps=len(samples.repeats),
        notes=(
            *(() if add else overlaps(ports)),
            *notes.on_samples(samples, gaps, as_zero),
            *notes.on_months(months, len(samples.sides) == 2, unit is not None),
            *notes.on_strays(strays),
            *notes.on_lengths(ports, samples.step, seconds),
        ),
        billing_day=terms.billing_day,
        added=tuple(f"{port.path}: {port.trace.name}" for port in ports if add),
        _samples=samples,
    )


def _given(number: float) -> float | None:
    return None if math.isnan(number) else number


def _paths(traffic: PathLike | Sequence[PathLike]) -> list[Path]:
    paths: dict[str, Path] = {}
    for one in [traffic] if isinstance(traffic, str | os.PathLike) else traffic:
        if not isinstance(one, str | os.PathLike):
            raise bf.InputError(f"{files.quote(one)} is not a file; give the path of an export")
        if (real := os.path.realpath(one)) in paths:
            raise bf.InputError(f"{one}: this file is given twice; give it once")
        paths[real] = Path(one)
    if not paths:
        raise bf.InputError("there is no file to bill; give the path of an export")
    return list(paths.values())
