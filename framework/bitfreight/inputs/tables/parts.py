"""The top-level parts of an instance: settings, tables and single records."""

import itertools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.tables.cells import Cells, Reading, is_omitted
from bitfreight.inputs.tables.column import Column, Declared, declared_in
from bitfreight.inputs.tables.sources import gather
from bitfreight.inputs.tables.table import TableT
from bitfreight.inputs.values.complaints import BadValue, Origin

T = TypeVar("T")


class Part(Declared[T], ABC):
    required = False

    @abstractmethod
    def read(self, value: Any, line: int, reading: Reading) -> T: ...

    @abstractmethod
    def write(self, value: T, readable: bool) -> Any:
        """What `read` turns back into this value. None leaves the part out."""


class Setting(Part[T]):
    """One number or flag for the whole instance, such as `slots`.

    Args:
        field: How it is read, such as `Whole(positive=True)`.
    """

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
    """A table of an instance.

    Args:
        table: The class that declares its fields.
        optional: Whether it may be left out, in which case it has no rows.
    """

    def __init__(self, table: type[TableT], *, optional: bool = False) -> None:
        super().__init__()
        self._table = table
        self.required = not optional

    def read(self, value: Any, line: int, reading: Reading) -> TableT:
        return self._table._read(value, self.key, Origin(reading.file, self.key), reading)

    def write(self, value: TableT, readable: bool) -> Any:
        return None if value.was_omitted else value._records(readable)


class NodeRows(Part[TableT]):
    """A table of named nodes that need not be listed: those of the table `links` are added to it.

    Declare it before `links`, whose ends refer to it. Listed rows come first. The others follow
    in the order of the topology, or of the links, with every field at its default.
    """

    def __init__(self, table: type[TableT]) -> None:
        super().__init__()
        self._table = table

    def __set_name__(self, owner: type, name: str) -> None:
        super().__set_name__(owner, name)
        self._owner = owner

    def read(self, value: Any, line: int, reading: Reading) -> TableT:
        origin = Origin(reading.file, self.key)
        return self._table._read(value, self.key, origin, reading, self._linked(reading))

    def write(self, value: TableT, readable: bool) -> Any:
        return value._records(readable)

    def _linked(self, reading: Reading) -> list[Any]:
        links = declared_in(self._owner, Part)["links"]._table
        # What is wrong with the links is reported when their own turn comes.
        aside = Reading(reading.file, reading.folder)
        origin = Origin(reading.file)
        with warnings.catch_warnings(action="ignore"), suppress(BadValue, InputError):
            raw = gather(reading.document.get("links"), links._fields(), links.ends, origin, aside)
            ends = [raw.columns.get(end, [None] * raw.length) for end in links.ends]
            linked = [*itertools.chain(*zip(*ends, strict=True))]
            if any(end is None or (isinstance(end, str) and not end) for end in linked):
                reading.incomplete.add(self.key)
            return [*raw.nodes, *linked]
        return []


class OneRow(Part[TableT]):
    """An optional record, held as a table of one row, or of none if it was left out."""

    def __init__(self, table: type[TableT]) -> None:
        super().__init__()
        self._table = table

    def read(self, value: Any, line: int, reading: Reading) -> TableT:
        if isinstance(value, str) and value.startswith("#"):  # a sheet of a workbook
            table = self._table._read(value, self.key, Origin(reading.file, self.key), reading)
            if len(table) > 1:
                raise BadValue(f"the sheet {quote(value[1:])} has {len(table)} rows; keep one")
            return table
        if not (is_omitted(value) or isinstance(value, Mapping)):
            raise BadValue(f"{quote(value)} is not a record; write it like {{field: value}}")
        origin = Origin(reading.file, self.key, numbered=False)
        return self._table._read([] if is_omitted(value) else [value], self.key, origin, reading)

    def write(self, value: TableT, readable: bool) -> Any:
        return value._records(readable)[0] if len(value) else None
