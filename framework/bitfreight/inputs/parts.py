"""The top-level parts of an instance: settings, tables and single records."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from bitfreight.errors import quote
from bitfreight.inputs.cells import Cells, Reading, is_omitted
from bitfreight.inputs.column import Column, Declared
from bitfreight.inputs.complaints import BadValue, Origin
from bitfreight.inputs.table import TableT

T = TypeVar("T")


class Part(Declared[T], ABC):
    required = False

    @abstractmethod
    def read(self, value: Any, line: int, reading: Reading) -> T: ...

    @abstractmethod
    def write(self, value: T, readable: bool) -> Any:
        """What `read` turns back into this value. None leaves the part out."""


class Setting(Part[T]):
    """One number or flag for the whole instance, such as `slots`."""

    def __init__(self, field: Column[Any]) -> None:
        super().__init__()
        self._field = field
        self.required = field.required

    def read(self, value: Any, line: int, reading: Reading) -> T:
        origin = Origin(reading.file, "", [line], numbered=False)
        return self._field.read(Cells([value], self.key, origin, reading))[0].item()

    def write(self, value: T, readable: bool) -> Any:
        return self._field.write(np.array([value]), readable)[0]


class Rows(Part[TableT]):
    """A table. If it is `optional` and left out, it has no rows."""

    def __init__(self, table: type[TableT], *, optional: bool = False) -> None:
        super().__init__()
        self._table = table
        self.required = not optional

    def read(self, value: Any, line: int, reading: Reading) -> TableT:
        return self._table._read(value, self.key, Origin(reading.file, self.key), reading)

    def write(self, value: TableT, readable: bool) -> Any:
        return None if value.was_omitted else value._records(readable)


class OneRow(Part[TableT]):
    """An optional record, held as a table of one row, or of none if it was left out."""

    def __init__(self, table: type[TableT]) -> None:
        super().__init__()
        self._table = table

    def read(self, value: Any, line: int, reading: Reading) -> TableT:
        if not (is_omitted(value) or isinstance(value, Mapping)):
            raise BadValue(f"{quote(value)} is not a record; write it like {{field: value}}")
        origin = Origin(reading.file, self.key, numbered=False)
        return self._table._read([] if is_omitted(value) else [value], self.key, origin, reading)

    def write(self, value: TableT, readable: bool) -> Any:
        return value._records(readable)[0] if len(value) else None
