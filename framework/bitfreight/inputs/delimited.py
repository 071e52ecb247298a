"""CSV files as spreadsheets save them, read into one compact array of text per column."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.errors import InputError, quote
from bitfreight.inputs.numbers import Decimals, decimal_mark_shown
from bitfreight.inputs.sheet import Sheet
from bitfreight.inputs.text import read_text

_DELIMITERS = ",;\t"
_CELLS_PER_CHUNK = 100_000
_ROWS_TO_SNIFF = 30
_WORKBOOKS = frozenset({".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"})
_HEADER_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(.+?)\s*[)\]]")
_FRACTIONAL_CELL = re.compile(r"\s*([+-]?[\d.,]*[.,]\d+(?:[eE][+-]?\d+)?)\s*[A-Za-z/]*\s*")
_TEXT = np.dtypes.StringDType()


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
    rows = _rows(text, delimiter, path, header_line)
    _, headers = next(rows, (0, []))
    if not headers:
        raise InputError(f"{path}: the file is empty; give it a row of column names")
    headers = [header.strip() for header in headers]
    columns, lines = _to_columns(rows, len(headers), path)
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
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path}: workbooks cannot be read; save the sheet as CSV")
    text = read_text(path)
    # One cell may list thousands of names, which is past the module's default limit.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    return text


def read_columns(
    text: str, delimiter: str, path: Path, first: int, width: int
) -> tuple[list[NDArray[Any]], NDArray[np.int64]]:
    """The columns from line `first` on, and each row's line."""
    return _to_columns(_rows(text, delimiter, path, first), width, path)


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


def _rows(text: str, delimiter: str, path: Path, first: int) -> Iterator[tuple[int, list[str]]]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num >= first and any(cell.strip() for cell in row):
                yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, row {start}: not valid CSV ({error}); check its quotes"
        ) from None


def _to_columns(
    rows: Iterator[tuple[int, list[str]]], width: int, path: Path
) -> tuple[list[NDArray[Any]], NDArray[np.int64]]:
    chunks, lines = [np.empty((0, width), _TEXT)], [np.empty(0, np.int64)]
    while chunk := list(itertools.islice(rows, max(1, _CELLS_PER_CHUNK // width))):
        for line, row in chunk:
            if len(row) != width:
                if extra := [cell for cell in row[width:] if cell.strip()]:
                    raise InputError(
                        f"{path}, row {line}: {quote(extra[0])} is past the header's {width} "
                        "columns; put quotes around a value that holds the delimiter"
                    )
                row[:] = row[:width] + [""] * (width - len(row))
        chunks.append(np.strings.strip(np.array([row for _, row in chunk], _TEXT)))
        lines.append(np.array([line for line, _ in chunk], np.int64))
    columns = [np.concatenate([chunk[:, index] for chunk in chunks]) for index in range(width)]
    return columns, np.concatenate(lines)


def decimals_of(columns: list[NDArray[Any]], delimiter: str) -> Decimals:
    shown: Counter[Decimals | None] = Counter()
    for column in columns:
        for mark in ".,":
            marked = column[np.strings.find(column, mark) >= 0]
            # Three digits after the mark seldom prove anything, so the others are sampled too.
            digits = np.strings.str_len(marked) - np.strings.rfind(marked, mark) - 1
            for cell in (*marked[digits == 3][:200], *marked[digits != 3][:200]):
                if match := _FRACTIONAL_CELL.fullmatch(cell):
                    shown[decimal_mark_shown(match[1])] += 1
    if shown[Decimals.COMMA]:
        return Decimals.UNKNOWN if shown[Decimals.POINT] else Decimals.COMMA
    if shown[Decimals.POINT]:
        return Decimals.POINT
    # Semicolons are how spreadsheets save where the comma is the decimal mark.
    return Decimals.UNKNOWN if delimiter == ";" else Decimals.LIKELY_POINT
