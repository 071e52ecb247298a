"""The top-level parts of an instance: settings, tables and single records."""

import itertools
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.tables.cells import Cells, Reading, is_omitted
from bitfreight.inputs.tables.column import Column, Declared, declared_in
from bitfreight.inputs.tables.series import Series
from bitfreight.inputs.tables.sources import gather
from bitfreight.inputs.tables.table import TableT
from bitfreight.inputs.traffic.headers import without_unit
from bitfreight.inputs.values.complaints import BadValue, Origin
from bitfreight.inputs.values.names import parse_name

T = TypeVar("T")


class Part(Declared[T], ABC):
    required = False
    other_keys: tuple[str, ...] = ()  # of the instance, which this part reads too

    @abstractmethod
    def read(self, value: Any, line: int, reading: Reading) -> T: ...

    @abstractmethod
    def write(self, value: T, readable: bool) -> Any:
        """What `read` turns back into this value. None leaves the part out."""

    def series_files(self, value: Any, reading: Reading) -> list[Mapping[str, Any]]:
        """Each `{file, column}` in the value, found before its turn and with no complaint."""
        if (table := getattr(self, "_table", None)) is None:
            return []
        fields = table._fields()
        if not (keys := [key for key, one in fields.items() if isinstance(one, Series)]):
            return []
        aside = reading.aside()
        aside.names = {"": {}}  # so that a topology gives its fields
        with warnings.catch_warnings(action="ignore"), suppress(BadValue, InputError):
            raw = gather(value, fields, table.ends, Origin(reading.file), aside)
            cells = Cells([], "", raw.origin, aside, from_sheet=raw.from_sheet)
            values = (cells.unpack(one) for key in keys for one in raw.columns.get(key, ()))
            return [one for one in values if isinstance(one, Mapping)]
        return []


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


class ExportRows(Rows[TableT]):
    """A table of named rows that need not be listed: each series of an export is one.

    With `demand: {file: record.csv}` at the top of the instance, every column of that file is the
    `demand` of the row of its name. Listed rows come first, and give the other fields.

    Args:
        table: The class that declares its fields.
        series: The key of its `Series`, which is also the key at the top.
    """

    def __init__(self, table: type[TableT], series: str) -> None:
        super().__init__(table, optional=True)
        self.other_keys = (series,)

    def read(self, value: Any, line: int, reading: Reading) -> TableT:
        (series,) = self.other_keys
        if isinstance(value, Mapping) and "file" in value:
            raise BadValue(f"to take them from an export, write {series}: {{file: ...}} at the top")
        sources = self._sources(reading)
        if is_omitted(value) and not sources:
            raise BadValue(f"it is missing; list the {self.key}, or give {series}: {{file: ...}}")
        origin = Origin(reading.file, self.key)
        return self._table._read(value, self.key, origin, reading, [*sources], {series: sources})

    def write(self, value: TableT, readable: bool) -> Any:
        return value._records(readable)

    def series_files(self, value: Any, reading: Reading) -> list[Mapping[str, Any]]:
        with suppress(BadValue):
            return [*self._sources(reading).values(), *super().series_files(value, reading)]
        return []

    def _sources(self, reading: Reading) -> dict[str, Mapping[str, Any]]:
        (series,) = self.other_keys
        if is_omitted(source := reading.document.get(series)):
            return {}
        source = {"file": source} if isinstance(source, str | os.PathLike) else source
        if not isinstance(source, Mapping) or is_omitted(source.get("file")) or "column" in source:
            raise BadValue(f"{series} is {quote(source)}; write it like {{file: record.csv}}")
        export = reading.export(reading.path_of(str(source["file"])), None)
        sources: dict[str, Mapping[str, Any]] = {}
        for channel in export.channels:
            name = parse_name(without_unit(channel.name))
            if name in sources:
                raise BadValue(f"{export.path} has two columns {quote(name)}; rename one")
            if name.casefold() in ("total", "sum") and len(export.channels) > 1:
                message = f"{export.path}: {quote(name)} was left out of the {self.key}"
                warnings.warn(message, InputWarning, stacklevel=2)
            else:
                sources[name] = {**source, "column": channel.name}
        if not sources:
            raise BadValue(f"{export.path} has no column of numbers; give it one for each name")
        return sources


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
        aside = reading.aside()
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
