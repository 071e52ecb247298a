"""The cells of a CSV file, and the numbers in them."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.basics.errors import quote
from bitfreight.inputs.values.complaints import BadValue, Complaints
from bitfreight.inputs.values.numbers import LARGEST, Decimals, parse_number


@dataclass(frozen=True)
class Sheet:
    """An array of trimmed text under each header. `lines` has each row's line in the file."""

    path: Path
    headers: list[str]
    columns: list[NDArray[Any]]
    lines: Ints
    decimals: Decimals

    def place(self, row: int, column: int) -> str:
        """Where a cell is, for the start of a message."""
        return f"{self.path}, row {self.lines[row]}, field {self.headers[column]}"

    def numbers(self, column: int) -> Floats:
        """A column of numbers from 0 up. Cells that are not raise `InputError`."""
        cells = self.columns[column]
        numbers = plain_numbers(cells, self.decimals)
        complaints = Complaints()
        for row in np.flatnonzero(~((numbers >= 0) & (numbers <= LARGEST))).tolist():
            try:
                numbers[row] = _parse_amount(cells[row], self.decimals)
            except BadValue as error:
                complaints.add(self.place(row, column), str(error))
        complaints.raise_if_any()
        return numbers


def plain_numbers(cells: NDArray[Any], decimals: Decimals) -> Floats:
    """The numbers that can be read in bulk, with NaN for each cell that needs a closer look."""
    points_are_decimal = decimals in (Decimals.POINT, Decimals.LIKELY_POINT)
    rest = np.strings.strip(cells, "0123456789")
    is_plain = (rest == "") & (cells != "")
    if points_are_decimal:
        is_plain |= (rest == ".") & (cells != ".")
    numbers = np.full(len(cells), np.nan)
    with suppress(ValueError):
        numbers[is_plain] = cells[is_plain].astype(np.float64)
    return numbers


def _parse_amount(cell: str, decimals: Decimals) -> float:
    if not cell:
        raise BadValue("there is no value; give one")
    number = parse_number(cell, decimals)
    if not 0 <= number <= LARGEST:
        raise BadValue(f"{quote(cell)} is out of range; give a value from 0 to {LARGEST:g}")
    return number
