"""A table of an instance: declared as a class of fields, held as immutable columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self, TypeVar

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.tables.amounts import Duration
from bitfreight.inputs.tables.cells import Cells, Reading, is_list, is_omitted
from bitfreight.inputs.tables.column import Column, Immutable, declared_in
from bitfreight.inputs.tables.names import Name
from bitfreight.inputs.tables.sources import RawTable, gather, with_rows_for
from bitfreight.inputs.values import headers
from bitfreight.inputs.values.complaints import BadValue, Origin


class Table(Immutable):
    """Subclass it with one field for each column. On a loaded table, each is that column.

    `ends` names the two fields that the edges of a NetworkX graph fill, if one makes sense.
    """

    ends: ClassVar[tuple[str, ...]] = ()

    was_omitted: bool  # rather than given with no rows

    _length: int
    _origin: Origin

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows of {', '.join(self._fields())}>"

    def place(self, row: int | None = None, field: str | None = None) -> str:
        """Where the user wrote this row and field, for the start of a message."""
        return self._origin.place(row, field)

    @classmethod
    def _fields(cls) -> dict[str, Column[Any]]:
        return declared_in(cls, Column)

    @classmethod
    def _read(
        cls,
        source: Any,
        key: str,
        origin: Origin,
        reading: Reading,
        also: Sequence[Any] = (),
        by_name: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Self:
        """`also` are names that get a row if the source gives them none.

        `by_name` has, for some fields, the value of each such name whose row leaves it out.
        """
        before = len(reading.complaints)
        raw = gather(source, cls._fields(), cls.ends, origin, reading)
        raw = with_rows_for(raw, also, by_name or {}) if also else raw
        # A mistyped key has been reported; that its field is missing too would only be noise.
        keys_are_known = len(reading.complaints) == before
        table = cls.__new__(cls)
        vars(table).update(_length=raw.length, _origin=raw.origin, was_omitted=is_omitted(source))
        for column in cls._fields().values():
            if column.required and column.key not in raw.columns and raw.length:
                if keys_are_known:
                    place = raw.origin.place(None if raw.from_sheet else 0)
                    reading.complaints.add(place, f"the field {column.key} is missing; add it")
                continue
            values = column.read(_cells_of(column, raw, reading))
            vars(table)[column.attribute] = values
            if isinstance(column, Name):
                reading.names[key] = {name: row for row, name in enumerate(values) if name}
                if "" in values:
                    reading.incomplete.add(key)
        return table

    def _records(self, readable: bool) -> list[dict[str, Any]]:
        columns = {
            key: column.write(vars(self)[column.attribute], readable)
            for key, column in self._fields().items()
        }
        return [
            {key: values[row] for key, values in columns.items() if values[row] is not None}
            for row in range(len(self))
        ]


def _cells_of(column: Column[Any], raw: RawTable, reading: Reading) -> Cells:
    values = raw.columns.get(column.key, [None] * raw.length)
    is_left_out = column.key not in raw.columns
    cells = Cells(
        values, column.key, raw.origin, reading, None, raw.decimals, raw.from_sheet, is_left_out
    )
    if not (unit := raw.units.get(column.key)):
        return cells
    if currency := headers.currency_in(unit):
        first = reading.currency = reading.currency or currency
        if not headers.are_one_currency(first, currency):
            cells.complain(None, f"it is in {currency}, but others are in {first}; convert one")
    try:
        return replace(cells, unit=column.check_unit(unit))
    except BadValue as error:
        cells.complain(None, str(error))
        # Its values are still looked over, in a unit that raises no complaint of its own.
        return replace(cells, unit="s" if isinstance(column, Duration) else None)


TableT = TypeVar("TableT", bound=Table)


class Nested(Column[tuple[TableT | None, ...]]):
    """A short list of records inside each row, held as a table, or None where omitted.

    Args:
        table: The class that declares the records' fields.
        key: Its name in files, if that is not the attribute's.
    """

    def __init__(self, table: type[TableT], *, key: str | None = None) -> None:
        super().__init__(key)
        self._table = table

    def read(self, cells: Cells) -> tuple[TableT | None, ...]:
        if cells.is_left_out:
            return (None,) * len(cells)
        tables: list[TableT | None] = []
        by_text: dict[str, TableT] = {}

        def parse(value: Any) -> TableT | None:
            if is_omitted(value):
                return None
            if isinstance(value, str) and value in by_text:
                return by_text[value]
            records = cells.unpack(value)
            records = [records] if isinstance(records, Mapping) else records
            if not is_list(records):
                example = ", ".join(f"{key}: ..." for key in self._table._fields())
                raise BadValue(f"{quote(value)} is not a list; write it like [{{{example}}}]")
            # The outer row's place stands in for the file, so lines inside it are left out.
            origin = Origin(cells.origin.place(len(tables)), self.key)
            records = [dict(one) if isinstance(one, Mapping) else one for one in records]
            table = self._table._read(records, self.key, origin, cells.reading)
            if isinstance(value, str):
                by_text[value] = table
            return table

        for table in cells.each(parse, None):
            tables.append(table)
        return tuple(tables)

    def write(self, column: tuple[TableT | None, ...], readable: bool) -> list[Any]:
        return [None if table is None else table._records(readable) for table in column]


class Function(Column[tuple[Callable[[float], float] | None, ...]]):
    """A Python function of one number, or None. An instance that has one cannot be saved."""

    def read(self, cells: Cells) -> tuple[Callable[[float], float] | None, ...]:
        def parse(value: Any) -> Callable[[float], float] | None:
            if is_omitted(value):
                return None
            if not callable(value):
                raise BadValue(
                    f"{quote(value)} is not a Python function; "
                    "a file cannot hold one, so use the other fields"
                )
            return value

        return tuple(cells.each(parse, None))

    def write(
        self, column: tuple[Callable[[float], float] | None, ...], readable: bool
    ) -> list[Any]:
        if any(function is not None for function in column):
            raise InputError(
                f"this instance cannot be saved, because its field {self.key} holds a Python "
                "function; keep the code that builds it instead"
            )
        return list(column)
