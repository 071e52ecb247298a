"""Standings as files: `.json` is all of them, `.csv` a row for each run, `.html` the report."""

import csv
import json
from collections.abc import Callable
from typing import TextIO

from bitfreight.formats.spreadsheet import guard
from bitfreight.tournament.statistics.standings import Standings, describe_run


def _write_json(standings: Standings, stream: TextIO) -> None:
    json.dump(standings.to_dict(), stream, indent=1, ensure_ascii=False, allow_nan=False)
    stream.write("\n")


def _write_csv(standings: Standings, stream: TextIO) -> None:
    rows = [describe_run(run) for run in standings.runs]
    writer = csv.writer(stream)
    writer.writerows(rows[:1])
    for row in rows:
        writer.writerow(guard(cell) if isinstance(cell, str) else cell for cell in row.values())


def _write_html(standings: Standings, stream: TextIO) -> None:
    from bitfreight.reports.tournament_page import render_tournament

    stream.write(render_tournament(standings))


WRITERS: dict[str, Callable[[Standings, TextIO], None]] = {
    ".csv": _write_csv,
    ".html": _write_html,
    ".json": _write_json,
}
