"""A bill as JSON, as CSV or as a page."""

import csv
import json
import os
from dataclasses import astuple, fields
from pathlib import Path
from typing import TextIO

import bitfreight as bf
from bitfreight import files
from bitfreight_plugins.percentile.bill import wording
from bitfreight_plugins.percentile.bill.statement import Bill, Month


def save_bill(bill: Bill, path: str | os.PathLike[str]) -> None:
    """Write atomically, by suffix: `.json` the summary, `.csv` the months, `.html` a page."""
    path = Path(path)
    require_usable(path, bill)
    with files.replacing(path) as stream:
        _WRITERS[path.suffix.lower()](bill, stream)


def require_usable(path: Path, bill: Bill) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise bf.InputError(
            f"{path}: the suffix {files.quote(path.suffix)} is not a format for a bill; "
            f"use {', '.join(_WRITERS)}"
        )
    if os.path.realpath(path) in map(os.path.realpath, bill.files):
        raise bf.InputError(f"{path}: this is the traffic itself; choose another path")


def _write_json(bill: Bill, stream: TextIO) -> None:
    stream.write(json.dumps(bill.summary(), indent=1, allow_nan=False) + "\n")


def _write_csv(bill: Bill, stream: TextIO) -> None:
    writer = csv.writer(stream)
    writer.writerow(field.name for field in fields(Month))
    writer.writerows(map(astuple, bill.months))


def _write_html(bill: Bill, stream: TextIO) -> None:
    from bitfreight_plugins.percentile.bill import plots  # Plotly is slow to import

    more = f" and {len(bill.files) - 1} more" if len(bill.files) > 1 else ""
    page = files.render_page(
        f"Bill for {Path(bill.files[0]).name}{more}",
        wording.terms(bill),
        figures=wording.figures(bill),
        table=wording.table(bill),
        notes=bill.notes,
        charts=plots.charts(bill),
    )
    stream.write(page)


_WRITERS = {".csv": _write_csv, ".html": _write_html, ".json": _write_json}
