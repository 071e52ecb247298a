"""Splits CSV text into rows, and into one compact array of text per column."""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Ints
from bitfreight.basics.errors import InputError, quote

_CELLS_PER_CHUNK = 100_000
_CHARACTERS_PER_BLOCK = 200_000
_TEXT = np.dtypes.StringDType()

Rows = Iterator[tuple[int, list[str]]]
Block = tuple[list[NDArray[Any]], Ints]  # columns, and each row's line


def read_rows(text: str, delimiter: str, path: Path, first: int, skipped: int = 0) -> Rows:
    """Each row from line `first` on that is not empty. `skipped` lines came before `text`."""
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = skipped + 1
    try:
        for row in reader:
            if skipped + reader.line_num >= first and "".join(row).strip():
                yield start, row
            start = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, row {start}: not valid CSV ({error}); check its quotes"
        ) from None


def read_columns(text: str, delimiter: str, path: Path, first: int, width: int) -> Block:
    """The rows from line `first` on, with their cells trimmed."""
    nothing: Block = [np.empty(0, _TEXT)] * width, np.empty(0, np.int64)
    columns, lines = zip(nothing, *_blocks(text, delimiter, path, first, width), strict=True)
    return [np.concatenate(parts) for parts in zip(*columns, strict=True)], np.concatenate(lines)


def _blocks(text: str, delimiter: str, path: Path, first: int, width: int) -> Iterator[Block]:
    start = 0
    for _ in range(first - 1):
        start = text.find("\n", start) + 1 or len(text)
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_PER_BLOCK) + 1 or len(text)
        if '"' in text[start:end]:  # from here on, a cell may span lines
            yield from _from_rows(
                read_rows(text[start:], delimiter, path, 0, first - 1), width, path
            )
            return
        lines = text[start:end].removesuffix("\n").split("\n")
        if set(map(str.count, lines, itertools.repeat(delimiter))) == {width - 1}:
            yield _from_even_lines(lines, delimiter, first, width)
        else:
            rows = read_rows(text[start:end], delimiter, path, 0, first - 1)
            yield from _from_rows(rows, width, path)
        start = end
        first = first + len(lines)


def _from_even_lines(lines: list[str], delimiter: str, first: int, width: int) -> Block:
    """Several times faster than the csv module, which builds a list for each row."""
    cells = np.strings.strip(np.array(delimiter.join(lines).split(delimiter), _TEXT))
    columns = list(cells.reshape(-1, width).T)
    numbers = first + np.arange(len(lines))
    if (columns[0] != "").all():
        return columns, numbers
    is_filled = np.any([column != "" for column in columns], axis=0)
    return [column[is_filled] for column in columns], numbers[is_filled]


def _from_rows(rows: Rows, width: int, path: Path) -> Iterator[Block]:
    while chunk := list(itertools.islice(rows, max(1, _CELLS_PER_CHUNK // width))):
        for line, row in chunk:
            if len(row) != width:
                if extra := [cell for cell in row[width:] if cell.strip()]:
                    raise InputError(
                        f"{path}, row {line}: {quote(extra[0])} is past the header's {width} "
                        "columns; put quotes around a value that holds the delimiter"
                    )
                row[:] = row[:width] + [""] * (width - len(row))
        cells = np.strings.strip(np.array([row for _, row in chunk], _TEXT))
        yield list(cells.T), np.array([line for line, _ in chunk], np.int64)
