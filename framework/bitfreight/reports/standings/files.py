"""Standings as files, by suffix. What is slow to import is imported by its writer."""

import csv
import json
from collections.abc import Callable
from functools import partial
from typing import TextIO

from bitfreight.formats.spreadsheet import guard
from bitfreight.tournament.statistics.standings import Standings, describe_runs


def _write_json(standings: Standings, stream: TextIO) -> None:
    json.dump(standings.to_dict(), stream, indent=1, ensure_ascii=False, allow_nan=False)
    stream.write("\n")


def _write_csv(standings: Standings, stream: TextIO) -> None:
    rows = describe_runs(standings)
    writer = csv.writer(stream)
    writer.writerows(rows[:1])
    for row in rows:
        writer.writerow(guard(cell) if isinstance(cell, str) else cell for cell in row.values())


def _write_html(standings: Standings, stream: TextIO) -> None:
    from bitfreight.reports.standings.page import render_tournament

    stream.write(render_tournament(standings))


def _write_latex(standings: Standings, stream: TextIO) -> None:
    from bitfreight.reports.standings.latex.tables import render_tables

    stream.write(render_tables(standings))


def _write_figures(kind: str, standings: Standings, stream: TextIO) -> None:
    from bitfreight.reports.standings.figures import render_figures

    stream.buffer.write(render_figures(standings, kind))


WRITERS: dict[str, Callable[[Standings, TextIO], None]] = {
    ".csv": _write_csv,
    ".html": _write_html,
    ".json": _write_json,
    ".pdf": partial(_write_figures, "pdf"),
    ".svg": partial(_write_figures, "svg"),
    ".tex": _write_latex,
}
# These have nothing to show until an instance is ranked.
FOR_PAPERS = (".pdf", ".svg", ".tex")
