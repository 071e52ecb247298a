"""Fields whose value may change from slot to slot."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitfreight.basics.arrays import Floats, Ints, frozen
from bitfreight.inputs.tables.amounts import Number
from bitfreight.inputs.tables.cells import Cells, is_list, is_omitted
from bitfreight.inputs.tables.column import Column, ReadOnlyArrays
from bitfreight.inputs.tables.series_file import SeriesFile, wrong_length
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue


@dataclass(frozen=True, eq=False)
class SeriesValues(ReadOnlyArrays):
    """The column of a `Series`. `series[row]` has shape `[slot]`.

    A constant row takes no room per slot.
    """

    constant: Floats
    curve_of: Ints  # the row's place in `curves`, or -1 where it is constant
    curves: Floats

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, row: int) -> Floats:
        if self.curve_of[row] >= 0:
            return self.curves[self.curve_of[row]]
        return np.broadcast_to(self.constant[row], self.curves.shape[1])

    def at(self, rows: ArrayLike, slots: ArrayLike) -> Floats:
        """The value of each row in the slot beside it. The arguments broadcast."""
        rows, slots = np.broadcast_arrays(np.asarray(rows, np.int64), np.asarray(slots, np.int64))
        values = np.array(self.constant[rows])
        varies = self.curve_of[rows] >= 0
        values[varies] = self.curves[self.curve_of[rows[varies]], slots[varies]]
        return values

    def by_slot(self) -> Floats:
        """A new array of every value, indexed `[slot, row]`."""
        values = np.repeat(self.constant[None], self.curves.shape[1], axis=0)
        varies = self.curve_of >= 0
        values[:, varies] = self.curves[self.curve_of[varies]].T
        return values


class Series(Column[SeriesValues]):
    """One value for all slots, a list with one for each, or `{file, column, unit}`.

    The instance declares its setting `slots` before any table with a series.

    Args:
        each: The field of one value, such as `Rate(0)`.
        key: Its name in files, if that is not the attribute's.
    """

    def __init__(self, each: Number, *, key: str | None = None) -> None:
        super().__init__(key)
        self._each = each
        self.required = each.required
        self.takes_unit = each.takes_unit

    def __set_name__(self, owner: type, name: str) -> None:
        super().__set_name__(owner, name)
        self._each.key = self.key

    def check_unit(self, unit: str) -> str | None:
        return self._each.check_unit(unit)

    def read(self, cells: Cells) -> SeriesValues:
        values = self._read(cells)
        if self._each.dimension is units.RATE:
            typed = values.constant.max(initial=0, where=np.isfinite(values.constant))
            cells.reading.largest_rate = max(cells.reading.largest_rate, typed)
        return values

    def _read(self, cells: Cells) -> SeriesValues:
        slots = cells.reading.parts["slots"]
        constant = np.zeros(len(cells))
        curve_of = np.full(len(cells), -1)
        if (numbers := self._each.read_plain(cells)) is not None:
            return SeriesValues(frozen(numbers), frozen(curve_of), frozen(np.empty((0, slots))))
        curves: list[Floats] = []
        for row, values in enumerate(cells.each(lambda raw: self._parse(raw, cells, slots), 0.0)):
            if isinstance(values, float):
                constant[row] = values
            elif np.all(values == values[0]):
                constant[row] = values[0]
            else:
                curve_of[row] = len(curves)
                curves.append(values)
        stacked = np.array(curves, np.float64).reshape(len(curves), slots)
        return SeriesValues(frozen(constant), frozen(curve_of), frozen(stacked))

    def _parse(self, value: Any, cells: Cells, slots: int) -> float | Floats:
        value = cells.unpack(value)
        if not slots and (isinstance(value, Mapping) or is_list(value)):
            return 0.0  # the setting is at fault, and that has been reported
        if isinstance(value, Mapping):
            return SeriesFile.find(value, cells.reading).read(self._each, cells, slots)
        if not is_list(value):
            return float(self._each.parse(value, cells))
        if len(value) != slots:
            raise BadValue(wrong_length("the list", len(value), slots))
        if (numbers := self._each.read_plain(replace(cells, values=value))) is not None:
            return numbers
        numbers = np.empty(slots)
        for slot, one in enumerate(value):
            try:
                if is_omitted(one) or (isinstance(one, str) and not one):
                    raise BadValue("there is no value; give one")
                numbers[slot] = self._each.parse(one, cells)
            except BadValue as error:
                raise BadValue(f"in slot {slot}, {error}") from None
        return numbers

    def write(self, column: SeriesValues, readable: bool) -> list[Any]:
        written = self._each.write(column.constant, readable)
        for row in np.flatnonzero(column.curve_of >= 0).tolist():
            written[row] = [self._each.write_one(value, False) for value in column[row].tolist()]
        return written
