"""Names in CSV cells: a spreadsheet must show them as text, and we must read them back exactly."""

import csv
import re
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

# A leading apostrophe makes a spreadsheet take a cell as text. A name that itself starts with one
# gets another, so that reading can always drop exactly one.
_NEEDS_GUARD = re.compile(r"[=+\-@'\s]")


def guard(text: str) -> str:
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell


def cells_of(values: NDArray[Any]) -> Iterator[Any]:
    return map(guard, values) if values.dtype.kind in "OU" else map(np.generic.item, values)


def write_csv(columns: Mapping[str, NDArray[Any]], stream: TextIO) -> None:
    """Write columns of numbers or text as plans are written, so that no name becomes a formula.

    Args:
        columns: Arrays of one length, by their headers.
        stream: A text stream, as from `replacing`.
    """
    writer = csv.writer(stream)
    writer.writerow(map(guard, columns))
    writer.writerows(zip(*map(cells_of, columns.values()), strict=True))
