"""Large tables through Arrow, a block at a time, so that no cell becomes a Python object."""

from collections.abc import Collection, Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bitfreight.inputs.traffic.table import TEXT, Column

_BLOCK = 1 << 22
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
    parts: list[list[Any]] = [[] for _ in names]
    known: list[dict[str, int]] = [{} for _ in names]
    try:
        for batch in _batches(stream, delimiter, skipped, names):
            for index, cells in enumerate(batch.columns):
                parts[index].append(
                    _numbers(cells, missing, has_decimal_commas)
                    if index in numeric
                    else _codes(pc.utf8_trim_whitespace(cells), known[index])
                )
            if failed := [index for index in numeric if parts[index][-1] is None]:
                raise NotNumbers(failed)
    except pa.ArrowInvalid:
        return None
    if not parts[0] or any('"' in "".join(texts) or "\n" in "".join(texts) for texts in known):
        return None  # the csv module reads odd quotes in its own way
    columns = []
    for index, texts in enumerate(known):
        cells = np.concatenate(parts[index])
        parts[index].clear()
        columns.append(
            Column(cells) if index in numeric else Column(np.array([*texts], TEXT), cells)
        )
    return columns


def text_column(cells: Any) -> Column:
    """Any Arrow array as text."""
    known: dict[str, int] = {}
    codes = _codes(pc.utf8_trim_whitespace(pc.fill_null(cells.cast(pa.string()), "")), known)
    return Column(np.array([*known], TEXT), codes)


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


def _codes(cells: Any, known: dict[str, int]) -> Any:
    coded = pc.dictionary_encode(cells)
    texts = coded.dictionary.to_numpy(zero_copy_only=False).tolist()
    if not known:
        known.update(zip(texts, range(len(texts)), strict=True))
        return np.array(coded.indices)
    places = np.array([known.setdefault(text, len(known)) for text in texts], np.int32)
    return places[np.asarray(coded.indices)]
