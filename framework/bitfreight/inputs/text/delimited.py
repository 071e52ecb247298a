"""CSV files as spreadsheets save them, read into one compact array of text per column."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Ints
from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text.decoding import read_text
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.text.splitting import read_columns, read_rows
from bitfreight.inputs.text.workbooks import sheet_text, workbook_in
from bitfreight.inputs.values.headers import field_of, is_for_notes, is_unit, split_header
from bitfreight.inputs.values.numbers import Decimals, decimal_mark_shown

_DELIMITERS = ",;\t"
_ROWS_TO_SNIFF = 30
_CELLS_PER_LOOK = 50_000
_EVIDENCE = 200  # cells of each kind
_FRACTIONAL_CELL = re.compile(r"\s*([+-]?[\d.,]*[.,]\d+(?:[eE][+-]?\d+)?)\s*[A-Za-z/]*\s*")


def read_sheet(path: Path, expected: Collection[str], names: Collection[str] = ()) -> Sheet:
    """Read a table from a CSV file or a workbook's sheet.

    Args:
        path: The file.
        expected: Headers that tell the header row from a title above it.
        names: The columns that hold no numbers, and so say nothing of the decimal mark.
    """
    text = table_text(path)
    delimiter, header_line = _find_header(text, {split_header(name)[0] for name in expected})
    line, headers = next(read_rows(text, delimiter, path, header_line), (0, []))
    if not headers:
        raise InputError(f"{path}: the file is empty; give it a row of column names")
    first = line + 1 + "".join(headers).count("\n")
    headers = [header.strip() for header in headers]
    columns, lines = read_columns(text, delimiter, path, first, len(headers))
    columns, lines = _without_repeated_headers(headers, columns, lines)
    if len(lines) and _is_row_of_units(headers, [column[0] for column in columns], names):
        headers = [with_unit(one, column[0]) for one, column in zip(headers, columns, strict=True)]
        columns = [column[1:] for column in columns]
        lines = lines[1:]
    first_column = 1
    if not headers[0] and _counts_rows(columns[0]):
        headers = headers[1:]
        columns = columns[1:]
        first_column = 2
    for position, (header, column) in enumerate(
        zip(headers, columns, strict=True), start=first_column
    ):
        if not header and (filled := np.flatnonzero(column != "")).size:
            raise InputError(
                f"{path}, row {lines[filled[0]]}: {quote(column[filled[0]])} is in column "
                f"{position}, which has no header; name the column or remove it"
            )
    columns = [column for header, column in zip(headers, columns, strict=True) if header]
    headers = [*filter(None, headers)]
    numeric = [
        column
        for header, column in zip(headers, columns, strict=True)
        if split_header(header)[0] not in names and not is_for_notes(header)
    ]
    return Sheet(path, headers, columns, lines, decimals_of(numeric, delimiter))


def _without_repeated_headers(
    headers: list[str], columns: list[NDArray[Any]], lines: Ints
) -> tuple[list[NDArray[Any]], Ints]:
    """Files that were joined end to end each bring their header."""
    repeats = np.flatnonzero(columns[0] == headers[0])
    for header, column in zip(headers, columns, strict=True):
        repeats = repeats[column[repeats] == header]
    if not repeats.size or sum(map(bool, headers)) < 2:
        return columns, lines
    kept = np.delete(np.arange(len(lines)), repeats)
    return [column[kept] for column in columns], lines[kept]


def _is_row_of_units(headers: list[str], row: list[str], names: Collection[str]) -> bool:
    """It names nothing, so it cannot be one of the table's own."""
    filled = {header: cell for header, cell in zip(headers, row, strict=True) if cell.strip("-")}
    named = [header for header in headers if split_header(header)[0] in names]
    are_units = all(is_unit(cell.strip("()[]")) for cell in filled.values())
    names_nothing = bool(named) and filled.keys().isdisjoint(named)
    return are_units and names_nothing and bool(filled or not row[0])  # a lone dash may be a name


def with_unit(header: str, cell: str) -> str:
    """A header, with what a row of units has under it."""
    unit = cell.strip("-()[]")
    return f"{header} ({unit})" if unit and unit != split_header(header)[1] else header


def _counts_rows(column: NDArray[Any]) -> bool:
    """pandas and R save a first column of row numbers, with no header."""
    cells = column.tolist()
    return any(cells == [*map(str, range(first, first + len(cells)))] for first in (0, 1))


def table_text(path: Path) -> str:
    text = sheet_text(path) if workbook_in(path) else read_text(path)
    allow_cells_of(text)
    return text


def allow_cells_of(text: str) -> None:
    # One cell may list thousands of names, which is past the module's default limit.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))


def _find_header(text: str, expected: set[str]) -> tuple[str, int]:
    """The delimiter and the line of the first row that names the most expected columns."""
    best = (",", 1)
    best_score = (0, 0, 0)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text[:1_000_000]), delimiter=delimiter)
        for index, row in enumerate(itertools.islice(reader, _ROWS_TO_SNIFF)):
            known = len(expected & {field_of(cell, expected)[0] for cell in row})
            filled = sum(bool(cell.strip()) for cell in row)
            score = (known, filled if known or index == 0 else 0, -index)
            if score > best_score:
                best = (delimiter, reader.line_num)
                best_score = score
    return best


def _some_with(mark: str, column: NDArray[Any]) -> list[str]:
    """Three digits after the mark seldom prove anything, so the others are sampled too."""
    with_three: list[str] = []
    others: list[str] = []
    for start in range(0, len(column), _CELLS_PER_LOOK):
        cells = column[start : start + _CELLS_PER_LOOK]
        position = np.strings.rfind(cells, mark)
        if (marked := position >= 0).any():
            has_three = np.strings.str_len(cells) - position == 4
            with_three += cells[np.flatnonzero(marked & has_three)[:_EVIDENCE]].tolist()
            others += cells[np.flatnonzero(marked & ~has_three)[:_EVIDENCE]].tolist()
        if min(len(with_three), len(others)) >= _EVIDENCE:
            break
    return with_three[:_EVIDENCE] + others[:_EVIDENCE]


def decimals_of(columns: list[NDArray[Any]], delimiter: str) -> Decimals:
    shown: Counter[Decimals | None] = Counter()
    for column in columns:
        for mark in ".,":
            for cell in _some_with(mark, column):
                if match := _FRACTIONAL_CELL.fullmatch(cell):
                    shown[decimal_mark_shown(match[1])] += 1
    if shown[Decimals.COMMA]:
        return Decimals.UNKNOWN if shown[Decimals.POINT] else Decimals.COMMA
    if shown[Decimals.POINT]:
        return Decimals.POINT
    # Semicolons are how spreadsheets save where the comma is the decimal mark.
    return Decimals.UNKNOWN if delimiter == ";" else Decimals.LIKELY_POINT
