"""Large tables through Arrow, a block at a time, so that no cell becomes a Python object."""

from collections.abc import Collection, Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bitfreight.inputs.traffic.table import TEXT, Column

_BLOCK = 1 << 22
_ROWS_PER_CODING = 500_000
_EXACT = 2.0**53  # past this, a counter's reading needs its digits


class NotNumbers(Exception):
    """Holds the columns that began with plain numbers, and go on with something else."""


def read_columns(
    stream: IO[bytes],
    delimiter: str,
    skipped: int,
    width: int,
    numeric: Collection[int],
    missing: Collection[str],
    has_decimal_commas: bool,
) -> list[Column] | None:
    """The cells after so many lines, with a row for every line. None if it takes a closer look."""
    names = [*map(str, range(width))]
    numbers: dict[int, list[Any]] = {index: [] for index in numeric}
    texts = {index: _Texts() for index in range(width) if index not in numeric}
    try:
        for batch in _batches(stream, delimiter, skipped, names):
            for index, parts in numbers.items():
                parts.append(_numbers(batch.column(index), missing, has_decimal_commas))
            if failed := [index for index, parts in numbers.items() if parts[-1] is None]:
                raise NotNumbers(failed)
            for index, column in texts.items():
                column.add(batch.column(index))
    except pa.ArrowInvalid:
        return None
    if any(column.has_odd_quotes() for column in texts.values()):
        return None  # the csv module reads them in its own way
    return [
        Column(np.concatenate(numbers.pop(index)))
        if index in numeric
        else texts.pop(index).column()
        for index in range(width)
    ]


def text_column(cells: Any) -> Column:
    """Any Arrow array as text."""
    texts = _Texts()
    texts.add(pc.fill_null(cells.cast(pa.string()), ""))
    return texts.column()


class _Texts:
    """A column of text, which is coded whenever enough of it has come to pay for that."""

    def __init__(self) -> None:
        self._known = pa.nulls(0, pa.string())  # pa.array would import pandas
        self._codes = [np.empty(0, np.int32)]
        self._waiting: list[Any] = []

    def add(self, cells: Any) -> None:
        self._waiting.append(pc.utf8_trim_whitespace(cells))
        if sum(map(len, self._waiting)) > max(_ROWS_PER_CODING, len(self._known)):
            self._code()

    def has_odd_quotes(self) -> bool:
        self._code()
        data = bytes(self._known.buffers()[2] or b"")
        return b'"' in data or b"\n" in data

    def column(self) -> Column:
        self._code()
        return Column(_as_numpy(self._known), np.concatenate(self._codes))

    def _code(self) -> None:
        if self._waiting:
            coded = pc.dictionary_encode(pa.concat_arrays([self._known, *self._waiting]))
            self._codes.append(np.array(coded.indices[len(self._known) :]))
            self._known = coded.dictionary
            self._waiting.clear()


def _as_numpy(texts: Any) -> Any:
    """Timestamps are ASCII and equally long, so that they need not become Python objects."""
    _, ends, data = texts.buffers()
    widths = np.diff(np.frombuffer(ends, np.int32, len(texts) + 1)) if len(texts) > 1 else [0]
    if (width := int(widths[0])) and np.all(widths == width):
        codes = np.frombuffer(data, np.uint8, width * len(texts))
        if codes.min() > 0 and codes.max() < 128:
            return codes.view(f"S{width}").astype(TEXT)
    return np.array(texts.to_pylist(), TEXT)


def _batches(stream: IO[bytes], delimiter: str, skipped: int, names: list[str]) -> Iterator[Any]:
    """Arrow's own stream reads far ahead, and holds what it has read."""
    for _ in range(skipped):
        stream.readline()
    while block := stream.read(_BLOCK) + stream.readline():
        yield from csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        ).to_batches()


def _numbers(cells: Any, missing: Collection[str], has_decimal_commas: bool) -> Any:
    if has_decimal_commas:
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        cells = pc.utf8_trim_whitespace(cells)
        is_missing = pc.is_in(pc.utf8_lower(cells), pa.array(missing))
        try:
            numbers = pc.if_else(is_missing, "nan", cells).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
    values = np.array(numbers)
    return None if (values >= _EXACT).any() else values
