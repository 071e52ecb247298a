"""`bitfreight bill`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import bitfreight as bf
from bitfreight.files import printable
from bitfreight_plugins.percentile.bill import Bill, bill, save_bill, wording
from bitfreight_plugins.percentile.bill.saving import require_usable


def _option(name: str, value: str, explanation: str) -> Any:
    return typer.Option(name, metavar=value, help=explanation)


def command(
    traffic: Annotated[
        list[Path],
        typer.Argument(
            metavar="TRAFFIC...",
            help="Exports of traffic, or - for standard input. Several are parts of one record.",
        ),
    ],
    unit: Annotated[
        str | None,
        _option(
            "--unit",
            "UNIT",
            "A rate (b/s), or a volume per sample (bytes). Otherwise the file's, or Mb/s.",
        ),
    ] = None,
    percentile: Annotated[str, _option("--percentile", "P", "The billed percentile.")] = "95",
    commit: Annotated[str, _option("--commit", "RATE", "The least that is billed.")] = "0",
    price: Annotated[str | None, _option("--price", "PRICE", "Per Mb/s and month.")] = None,
    columns: Annotated[
        list[str] | None,
        _option(
            "--column", "NAME", "A header, a port, or a position from 1. Give two for in and out."
        ),
    ] = None,
    combine: Annotated[
        str, _option("--combine", "HOW", "In and out: larger-percentile, larger-sample or sum.")
    ] = "larger-percentile",
    missing: Annotated[
        str, _option("--missing", "HOW", "Empty cells and gaps: skip, or zero to count them as 0.")
    ] = "skip",
    sample_length: Annotated[
        str | None,
        _option("--sample-length", "DURATION", "Such as 5min. Finer samples are averaged into it."),
    ] = None,
    date_order: Annotated[
        str | None, _option("--date-order", "ORDER", "For dates like 01/02/2025: dmy, mdy or ymd.")
    ] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "ZONE", "Where months begin, such as Europe/Oslo.")
    ] = None,
    add: Annotated[
        bool,
        typer.Option("--add", help="Sum all ports and files in each sample, and bill the sum."),
    ] = False,
    counters: Annotated[
        bool, typer.Option("--counters", help="The values are readings of octet counters.")
    ] = False,
    billing_day: Annotated[
        str, _option("--billing-day", "DAY", "The day of the month on which a bill begins.")
    ] = "1",
    outputs: Annotated[
        list[Path] | None,
        _option("--out", "FILE", "By suffix: .html a chart, .json the bill, .csv its months."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object and nothing else.")
    ] = False,
) -> None:
    """Work out the 95th-percentile bill of measured traffic."""
    result = bill(
        traffic,
        unit=unit,
        percentile=percentile,
        commit=commit,
        price=price,
        columns=columns or (),
        combine=combine,
        missing=missing,
        sample_length=sample_length,
        date_order=date_order,
        timezone=timezone,
        add=add,
        counters=counters,
        billing_day=billing_day,
    )
    for output in outputs or ():
        require_usable(output, result)
    _save_all(result, outputs or [])
    if as_json:
        print(json.dumps(result.summary(), allow_nan=False))
    else:
        print(printable("\n".join([*_lines(result), *(f"Wrote {one}" for one in outputs or ())])))


def _save_all(result: Bill, outputs: list[Path]) -> None:
    """Try every file, so that one that fails does not cost the others."""
    complaints: list[str] = []
    for output in outputs:
        try:
            save_bill(result, output)
        except bf.InputError as error:
            complaints += error.complaints
    if complaints:
        raise bf.InputError(*complaints)


def _lines(result: Bill) -> list[str]:
    rows = wording.table(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        *(f"{name}: {value}" for name, value in wording.figures(result).items()),
        wording.terms(result),
        "",
        *("  " + "  ".join(map(str.rjust, row, widths)) for row in rows),
        *([""] if result.notes else []),
        *result.notes,
    ]
