"""What every reader of traffic gives: columns of cells, and what their format says of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Ints
from bitfreight.inputs.values.numbers import Decimals

TEXT = np.dtypes.StringDType()
Rows = NDArray[Any] | slice
EVERY_ROW = slice(None)


@dataclass(frozen=True)
class Column:
    """Numbers, with NaN for a missing one, or text. Text that repeats is held once, with codes."""

    values: NDArray[Any]
    codes: NDArray[Any] | None = None

    @classmethod
    def of(cls, cells: Any) -> "Column":
        if isinstance(cells, Column):
            return cells
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fT":
            return cls(cells.astype(np.float64, copy=False) if cells.dtype.kind == "f" else cells)
        return cls(np.array(["" if cell is None else str(cell).strip() for cell in cells], TEXT))

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"

    def cells(self, rows: Rows = EVERY_ROW) -> NDArray[Any]:
        places = rows if self.codes is None else self.codes[rows]
        # NumPy 2.1 damages long texts that are picked by narrower integers.
        return self.values[
            places if isinstance(places, slice) else places.astype(np.intp, copy=False)
        ]

    def text(self, rows: Rows = EVERY_ROW) -> NDArray[Any]:
        cells = self.cells(rows)
        if not self.is_numeric:
            return cells
        written = ("" if one != one else repr(one).removesuffix(".0") for one in cells.tolist())
        return np.array([*written], TEXT)

    def text_at(self, row: int) -> str:
        return self.text(slice(row, row + 1))[0]

    def distinct(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each different text, and every row's place among them."""
        if self.codes is not None:
            return self.values, self.codes
        if self.is_numeric:
            values = np.unique(self.values)
            return Column(values).text(), np.searchsorted(values, self.values).astype(np.int32)
        places: dict[str, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in self.values.tolist()]
        return np.array([*places], TEXT), np.array(codes, np.int32)

    def only(self, rows: Rows) -> "Column":
        if self.codes is None:
            return Column(self.values[rows])
        codes = self.codes[rows]
        is_used = np.zeros(len(self.values), np.bool_)
        is_used[codes] = True
        return Column(self.values[is_used], (np.cumsum(is_used, dtype=np.int32) - 1)[codes])


@dataclass(frozen=True)
class TrafficTable:
    """Samples as a format holds them, with a row for each time, or for each time and series.

    The cells are read as those of a CSV file are, so a header may name a direction and a unit.

    Attributes:
        headers: The name of each column. That of the timestamps is best called `time`.
        columns: The cells under each header: text, or numbers with `None` or NaN for a missing one.
        traffic: The headers of the columns that hold traffic. By default they are guessed.
        labels: The headers of the columns that tell one series from another. By default they are
            guessed.
        unit: The usual unit of the traffic, such as `B/s`, where neither header nor user names one.
        needs_unit: Whether the format allows any unit, so that the header or the user must name it.
        stamps_end: Whether a timestamp marks the end of its sample, and not the start.
        lines: Each row's line in the file, for messages. By default rows count from 1.
        decimals: What the file shows of its decimal mark.
    """

    headers: Sequence[str]
    columns: Sequence[Any]
    traffic: Sequence[str] = ()
    labels: Sequence[str] = ()
    unit: str | None = None
    needs_unit: bool = False
    stamps_end: bool = False
    lines: Sequence[int] | Ints | None = None
    decimals: Decimals = Decimals.POINT

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", [Column.of(cells) for cells in self.columns])
        lengths = {len(column) for column in self.columns}
        if len(lengths) != 1 or len(self.headers) != len(self.columns):
            raise ValueError("a table needs a header for each column, and columns of one length")

    def __len__(self) -> int:
        return len(self.columns[0])

    def line(self, row: int) -> int:
        """A row's line in the file."""
        return row + 1 if self.lines is None else int(self.lines[row])

    def only(self, rows: Rows) -> Self:
        """The table of just these rows, which are a slice, a mask or an array of their numbers."""
        lines = range(1, len(self) + 1) if self.lines is None else self.lines
        if isinstance(lines, range) and not isinstance(rows, slice):
            lines = np.arange(lines.start, lines.stop, dtype=np.int32)
        kept = lines[rows] if isinstance(rows, slice) else np.asarray(lines)[rows]
        return replace(self, columns=[one.only(rows) for one in self.columns], lines=kept)
