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

from bitfreight.errors import InputError, quote
from bitfreight.inputs.numbers import Decimals, decimal_mark_shown
from bitfreight.inputs.sheet import Sheet
from bitfreight.inputs.splitting import read_columns, read_rows
from bitfreight.inputs.text import read_text
from bitfreight.inputs.workbooks import sheet_text, workbook_in

_DELIMITERS = ",;\t"
_ROWS_TO_SNIFF = 30
_CELLS_PER_LOOK = 50_000
_EVIDENCE = 200  # cells of each kind
_HEADER_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(.+?)\s*[)\]]")
_FRACTIONAL_CELL = re.compile(r"\s*([+-]?[\d.,]*[.,]\d+(?:[eE][+-]?\d+)?)\s*[A-Za-z/]*\s*")


def split_header(header: str) -> tuple[str, str | None]:
    """The field and the unit that a header names: `Setup cost`, `capacity (Gb/s)`."""
    match = _HEADER_WITH_UNIT.fullmatch(header.strip())
    name, unit = match.groups() if match else (header, None)
    return re.sub(r"[\s_-]+", "_", name.strip().casefold()), unit


def read_sheet(path: Path, expected: Collection[str], names: Collection[str] = ()) -> Sheet:
    """Read a table. The `expected` headers tell the header row from a title above it.

    The columns in `names` hold no numbers, so they say nothing of the decimal mark.
    """
    text = table_text(path)
    delimiter, header_line = _find_header(text, {split_header(name)[0] for name in expected})
    line, headers = next(read_rows(text, delimiter, path, header_line), (0, []))
    if not headers:
        raise InputError(f"{path}: the file is empty; give it a row of column names")
    first = line + 1 + "".join(headers).count("\n")
    headers = [header.strip() for header in headers]
    columns, lines = read_columns(text, delimiter, path, first, len(headers))
    for position, (header, column) in enumerate(zip(headers, columns, strict=True), start=1):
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
        if split_header(header)[0] not in names
    ]
    return Sheet(path, headers, columns, lines, decimals_of(numeric, delimiter))


def table_text(path: Path) -> str:
    text = sheet_text(path) if workbook_in(path) else read_text(path)
    # One cell may list thousands of names, which is past the module's default limit.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    return text


def _find_header(text: str, expected: set[str]) -> tuple[str, int]:
    """The delimiter and the line of the first row that names the most expected columns."""
    best, best_score = (",", 1), (0, 0, 0)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text[:1_000_000]), delimiter=delimiter)
        for index, row in enumerate(itertools.islice(reader, _ROWS_TO_SNIFF)):
            known = len(expected & {split_header(cell)[0] for cell in row})
            filled = sum(bool(cell.strip()) for cell in row)
            score = (known, filled if known or index == 0 else 0, -index)
            if score > best_score:
                best, best_score = (delimiter, reader.line_num), score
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
