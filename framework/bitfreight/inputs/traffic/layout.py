"""Where the table is in a file of samples, whose columns may have any names or none."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from bitfreight.basics.arrays import Bools
from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.text import delimited
from bitfreight.inputs.text.splitting import read_columns
from bitfreight.inputs.traffic.headers import MISSING, is_time_header, is_unit
from bitfreight.inputs.traffic.table import TEXT, Column, TrafficTable
from bitfreight.inputs.values.headers import split_header
from bitfreight.inputs.values.numbers import Decimals
from bitfreight.inputs.values.timestamps import is_clock, is_date, is_unix_time

_ROWS_TO_SNIFF = 100
_NUMBER = re.compile(
    r"[+\u2212-]?[.,]?\d[\d.,'\u2019\s]*([eE][+-]?\d+)?\s*([kKMGT]|[kKMGT]?i?[bB][a-z/]*)?"
)
# At the top of a bare column, these must not pass for its header.
_FLAWED_NUMBER = re.compile(
    r"[+-]?inf(inity)?|unlimited|#[A-Z/0]+[!?]|['~<>\u2248]\s*\d[\d.,]*|\d[\d.,]*[*?]"
    r"|(about|approx\.?|ca\.?) \d[\d.,]*",
    re.IGNORECASE,
)
_WITH_COMMAS = re.compile(r"[+-]?(\d[\d.]*,\d+([eE][+-]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|avg|mean|m(ax|in)(imum)?):?", re.IGNORECASE)
_PLAIN = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][+-]?\d+)?")

Rows = list[tuple[int, list[str]]]


def is_number(cell: str) -> bool:
    """Whether it is meant as one. It may still have a flaw."""
    cell = unicodedata.normalize("NFKC", cell)
    return bool(_NUMBER.fullmatch(cell) or _FLAWED_NUMBER.fullmatch(cell))


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)*\{\s*["}]|\s*\[\s*([\[\]"]|-?[\d.]+\s*,)', text))


class _Layout(NamedTuple):
    delimiter: str
    headers: list[str]  # with an empty one for each column that has none
    body: Rows  # the first samples


def read_table(text: str, path: Path, expected: Collection[str]) -> TrafficTable:
    """A column with no name is `column N`."""
    delimited.allow_cells_of(text)
    delimiter, headers, body = _find_layout(text, path, expected)
    cells, lines = read_columns(text, delimiter, path, body[0][0], len(headers))
    decimals = delimited.decimals_of(cells, delimiter)
    return _tidied(TrafficTable(headers, cells, lines=lines, decimals=decimals), path)


def read_large(
    head: str,
    opened: Callable[[], AbstractContextManager[IO[bytes]]],
    path: Path,
    expected: Collection[str],
) -> TrafficTable | None:
    """The same for UTF-8, without holding the text. None if the file takes a closer look."""
    from bitfreight.inputs.traffic import bulk  # Arrow is slow to import

    delimited.allow_cells_of(head)
    delimiter, headers, body = _find_layout(head.rpartition("\n")[0] or head, path, expected)
    if any(len(row) != len(headers) for _, row in body):
        return None
    first = [np.array(cells, TEXT) for cells in zip(*(row for _, row in body), strict=True)]
    decimals = delimited.decimals_of(first, delimiter)
    has_commas = decimals is Decimals.COMMA
    numeric = {
        index
        for index, cells in enumerate(first)
        if decimals is not Decimals.UNKNOWN
        and all(_PLAIN.fullmatch(cell) or cell.lower() in MISSING for cell in cells.tolist())
    }
    while True:
        try:
            with opened() as stream:
                columns = bulk.read_columns(
                    stream, delimiter, body[0][0] - 1, len(headers), numeric, MISSING, has_commas
                )
            break
        except bulk.NotNumbers as error:
            numeric -= set(error.args[0])
    if columns is None or (0 not in numeric and columns[0].text_at(0) != body[0][1][0]):
        return None
    texts = [column.values for column in columns if not column.is_numeric]
    found = delimited.decimals_of(
        first + [cells for cells in texts if ":" not in cells[0]], delimiter
    )
    if numeric and (found is Decimals.UNKNOWN or (found is Decimals.COMMA) != has_commas):
        return None
    lines = range(body[0][0], body[0][0] + len(columns[0]))
    table = TrafficTable(headers, columns, lines=lines, decimals=found)
    if (is_blank := _is_blank(columns[0])).any():
        if len(columns) == 1:
            return None  # an empty line is no row, but a NaN is
        for column in columns[1:]:
            is_blank &= _is_blank(column)
        table = table.only(~is_blank) if is_blank.any() else table
    return _tidied(table, path)


def _find_layout(text: str, path: Path, expected: Collection[str]) -> _Layout:
    delimiter, head = _sniff(text)
    if not head:
        raise InputError(f"{path}: the file is empty; give it a column of numbers")
    start = _first_sample(head, {split_header(name)[0] for name in expected})
    body = head[start:]
    if not body:
        raise InputError(f"{path}: there are no rows under the header; give a row for each sample")
    headers = _headers(head[:start])
    if delimiter == "," and len(headers) <= 1 and _is_one_column(body, bool(headers), path):
        delimiter = "\t"
        body = [(line, [",".join(row)]) for line, row in body]
    if len(headers) == 1 and all(any(row[1:]) for _, row in body):
        headers = []  # a title
    return _Layout(delimiter, headers or [""] * max(len(row) for _, row in body), body)


def _is_blank(column: Column) -> Bools:
    if column.is_numeric:
        return np.isnan(column.values)
    return column.values == "" if column.codes is None else (column.values == "")[column.codes]


def _tidied(table: TrafficTable, path: Path) -> TrafficTable:
    """Without repeated headers, rows of totals, and columns that have neither name nor cells."""
    named = [
        (header, column)
        for header, column in zip(table.headers, table.columns, strict=True)
        if header
    ]
    if len(named) > 1 and not named[0][1].is_numeric and named[0][0] in named[0][1].values:
        repeats = np.logical_and.reduce([column.text() == header for header, column in named])
        table = table.only(~repeats)
    places = [
        index
        for index, header in enumerate(table.headers)
        if header or not _is_blank(table.columns[index]).all()
    ]
    if not (places and len(table)):
        raise InputError(f"{path}: there are no rows under the header; give a row for each sample")
    headers = [table.headers[index] or f"column {index + 1}" for index in places]
    table = replace(table, headers=headers, columns=[table.columns[index] for index in places])
    return _without_summary(table, path)


def _sniff(text: str) -> tuple[str, Rows]:
    """The first rows. Commas come last, since they also stand inside numbers and dates."""
    for delimiter in "\t;,":
        reader = csv.reader(
            io.StringIO(text[:1_000_000]), delimiter=delimiter, skipinitialspace=True
        )
        rows: Rows = []
        line = 1
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows.append((line, cells))
            if len(rows) == _ROWS_TO_SNIFF:
                break
            line = reader.line_num + 1
        later = rows[len(rows) // 2 :]
        if 2 * sum(len(row) > 1 for _, row in later) > len(later):
            break
    return delimiter, rows


def _first_sample(head: Rows, expected: set[str]) -> int:
    start = next((index for index, (_, row) in enumerate(head) if _is_sample(row)), None)
    if start and _starts_with_units(head[start:]):
        start += 1
    # A header that was asked for may look like anything, even like numbers.
    candidates = range(len(head)) if start is None else [*reversed(range(start)), start]
    if start and any(is_date(cell) for cell in head[start][1]):
        candidates = range(start)[::-1]  # the name is a label in a long table
    for index in candidates:
        if expected & {split_header(cell)[0] for cell in head[index][1]}:
            return index + 1 + _starts_with_units(head[index + 1 :])
    if start is None:
        return 1 + max(range(len(head)), key=lambda index: sum(map(bool, head[index][1])))
    return start


def _is_sample(row: list[str]) -> bool:
    """A line above the header has a word first, and then at most one value: `Step, 300`."""
    filled = [cell for cell in row if cell]
    if is_time_header(filled[0]):
        return False
    numbers = sum(is_number(cell) or cell.casefold() in MISSING for cell in filled)
    times = [is_date(cell) or is_clock(cell) for cell in filled]
    if times[0] or is_number(filled[0]) or filled[0].casefold() in MISSING:
        return True
    if re.fullmatch(r"[\d/.-]{6,}[ T]\d+:.+", filled[0]):
        return True  # a timestamp with a flaw, which must not pass for a header
    return numbers > 0 and numbers + sum(times) > 1


def _starts_with_units(rows: Rows) -> bool:
    """A dash is a missing sample, unless its row also lacks the timestamp that the next one has."""
    is_timed = any(is_date(row[0]) or is_unix_time(row[0]) for _, row in rows[1:2])
    return any(
        _is_row_of_units(row, "-" if is_timed and set(row) != {"-"} else "") for _, row in rows[:1]
    )


def _is_row_of_units(row: list[str], blank: str) -> bool:
    return all(is_unit(cell.strip("()[]")) for cell in row if cell not in ("", blank))


def _headers(above: Rows) -> list[str]:
    headers = above[-1][1] if above else []
    if len(above) > 1 and len(above[-2][1]) == len(headers) and _is_row_of_units(headers, "-"):
        pairs = zip(above[-2][1], headers, strict=True)
        headers = [delimited.with_unit(name, unit) for name, unit in pairs]
    return list(itertools.dropwhile(lambda cell: not cell, headers[::-1]))[::-1]


def _is_one_column(body: Rows, has_header: bool, path: Path) -> bool:
    """Whether the commas stand inside numbers. One column has no need of quotes around them."""
    split = [(line, ",".join(row)) for line, row in body if len(row) > 1]
    if not all(_WITH_COMMAS.fullmatch(text) for _, text in split):
        return False
    if split and not has_header and all(is_unix_time(row[0]) for _, row in body):
        return False
    if has_header or len(split) < len(body):
        return True
    raise InputError(
        f"{path}, row {split[0][0]}: {quote(split[0][1])} could be one number or several; "
        "add a first line that names each column, such as traffic or in,out"
    )


def _without_summary(table: TrafficTable, path: Path) -> TrafficTable:
    end = len(table)
    while end > 1 and _SUMMARY.fullmatch(label := table.columns[0].text_at(end - 1)):
        end -= 1
        warnings.warn(
            f"{path}, row {table.line(end)}: {quote(label)} is no sample, and was left out",
            InputWarning,
            stacklevel=2,
        )
    return table.only(slice(end)) if end < len(table) else table
