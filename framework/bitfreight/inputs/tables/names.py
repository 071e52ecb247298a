"""Fields that hold names, and references to the named rows of other tables."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitfreight.basics.arrays import Bools, Ints, frozen
from bitfreight.basics.errors import InputWarning, quote, suggest
from bitfreight.inputs.tables.cells import Cells, RawValues, is_list, is_omitted
from bitfreight.inputs.tables.column import Column, ReadOnlyArrays
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.names import parse_name

_TOTALS = frozenset({"total", "totals", "grand total", "sum"})


def _are_plain(values: RawValues) -> bool:
    """Whether `parse_name` would give each back as it is."""
    is_text = set(map(type, values)) == {str}
    return is_text and all(map(str.isascii, values)) and all(map(str.strip, values))


class Name(Column[tuple[str, ...]]):
    """The name of each row, unique within its table. Other tables refer to rows by it.

    The column is a tuple of texts.
    """

    required = True

    def read(self, cells: Cells) -> tuple[str, ...]:
        is_plain = _are_plain(cells.values)
        names = tuple(cells.values if is_plain else cells.each(parse_name, ""))
        rows: dict[str, int] = {}
        for row, name in enumerate(names if len(set(names)) < len(names) else ()):
            if rows.setdefault(name, row) != row and name:
                first = cells.origin.place(rows[name])
                cells.complain(row, f"{quote(name)} is already used ({first}); rename one")
        if cells.from_sheet and names and names[-1].casefold().rstrip(":") in _TOTALS:
            warnings.warn(
                f"{cells.origin.place(len(names) - 1)}: {quote(names[-1])} was read as a name; "
                "if this row adds up the others, remove it",
                InputWarning,
                stacklevel=2,
            )
        return names

    def write(self, column: tuple[str, ...], readable: bool) -> list[Any]:
        return list(column)


class Choice(Column[tuple[str, ...]]):
    """One of a few words. The column is a tuple of texts.

    Args:
        words: The choices, in lower case. The first is the default.
        key: Its name in files, if that is not the attribute's.
    """

    def __init__(self, *words: str, key: str | None = None) -> None:
        super().__init__(key)
        self._words = words

    def read(self, cells: Cells) -> tuple[str, ...]:
        def parse(value: Any) -> str:
            word = self._words[0] if is_omitted(value) else str(value).strip().lower()
            word = word if word in self._words else re.sub(r"[\s_]+", "-", word)
            if word not in self._words:
                raise BadValue(f"{quote(value)} is not allowed; {suggest(word, self._words)}")
            return self._words[self._words.index(word)]

        return tuple(cells.each(parse, self._words[0]))

    def write(self, column: tuple[str, ...], readable: bool) -> list[Any]:
        return [None if word == self._words[0] else word for word in column]


def _look_up(value: Any, rows: Mapping[str, int], table: str, is_incomplete: bool) -> int:
    if isinstance(value, str) and value in rows:
        return rows[value]
    name = parse_name(value)
    if name not in rows:
        if is_incomplete:
            return -1
        raise BadValue(f"{quote(name)} is not in {table}; {suggest(name, rows)}")
    return rows[name]


class Reference(Column[Ints]):
    """The name of a row of a table. The column is an array of those rows' indices.

    Args:
        table: The key of this table or of one declared before it. With several keys, rows are
            counted on through those tables in turn.
        optional: Whether it may be omitted, which is held as -1.
        key: Its name in files, if that is not the attribute's.
    """

    def __init__(
        self, table: str | tuple[str, ...], *, optional: bool = False, key: str | None = None
    ) -> None:
        super().__init__(key)
        self.tables = (table,) if isinstance(table, str) else table
        self.required = not optional

    def read(self, cells: Cells) -> Ints:
        rows: dict[str, int] = {}
        for table in self.tables:
            before = len(rows)
            rows |= {name: before + row for name, row in cells.reading.names[table].items()}

        with suppress(KeyError, TypeError):  # nearly always, every name is spelled exactly
            return frozen(np.fromiter(map(rows.__getitem__, cells.values), np.int64, len(cells)))

        is_incomplete = not cells.reading.incomplete.isdisjoint(self.tables)

        def parse(value: Any) -> int:
            if not self.required and is_omitted(value) and value not in rows:
                return -1
            return _look_up(value, rows, " or ".join(self.tables), is_incomplete)

        return frozen(np.fromiter(cells.each(parse, 0), np.int64, len(cells)))

    def write(self, column: Ints, readable: bool) -> list[Any]:
        return [None if row < 0 else Pointer(self.tables, row) for row in column.tolist()]


@dataclass(frozen=True, slots=True)
class Pointer:
    """Stands for a row's name, or a list of them, until the whole instance is written out."""

    tables: tuple[str, ...]
    rows: int | Sequence[int]


@dataclass(frozen=True, eq=False)
class NameLists(ReadOnlyArrays):
    """For each row, some rows of another table: `lists[row]` gives their indices."""

    starts: Ints
    members: Ints
    means_all: Bools
    choices: int

    def __len__(self) -> int:
        return len(self.means_all)

    def __getitem__(self, row: int) -> Ints:
        if self.means_all[row]:
            return np.arange(self.choices)
        row %= len(self)
        return self.members[self.starts[row] : self.starts[row + 1]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[row] for row in range(len(self)))

    def contains(self, rows: ArrayLike, members: ArrayLike) -> Bools:
        """Whether each row's list has the member beside it. The arguments broadcast."""
        rows = np.asarray(rows, np.int64)
        keys = rows * self.choices + np.asarray(members, np.int64)
        return self.means_all[rows] | (self._keys[np.searchsorted(self._keys, keys)] == keys)

    @cached_property
    def _keys(self) -> Ints:
        rows = np.repeat(np.arange(len(self)), np.diff(self.starts))
        return np.append(np.sort(rows * self.choices + self.members), np.iinfo(np.int64).max)


class References(Column[NameLists]):
    """A list of names from a table. In the column, `column[row]` is an array of their indices.

    Args:
        table: The key of a table declared before this one.
        required: If not, leaving it out means all rows of that table.
        key: Its name in files, if that is not the attribute's.
    """

    def __init__(self, table: str, *, required: bool = False, key: str | None = None) -> None:
        super().__init__(key)
        self.table = table
        self.required = required

    def read(self, cells: Cells) -> NameLists:
        rows = cells.reading.names[self.table]

        def parse(value: Any) -> list[int] | None:
            if is_omitted(value) and value not in rows:
                if self.required:
                    raise self.missing()
                return None
            value = value if isinstance(value, str) and value in rows else cells.unpack(value)
            members: dict[int, None] = {}
            for name in value if is_list(value) else [value]:
                member = _look_up(name, rows, self.table, self.table in cells.reading.incomplete)
                if member >= 0 and member in members:
                    raise BadValue(f"{quote(name)} is listed twice; remove one")
                members[member] = None
            return list(members)

        starts = np.zeros(len(cells) + 1, np.int64)
        means_all = np.zeros(len(cells), np.bool_)

        def flatten() -> Iterator[int]:
            for row, members in enumerate(cells.each(parse, [])):
                means_all[row] = members is None
                starts[row + 1] = starts[row] + len(members or ())
                yield from members or ()

        members = np.fromiter(flatten(), np.int64)
        return NameLists(frozen(starts), frozen(members), frozen(means_all), len(rows))

    def write(self, column: NameLists, readable: bool) -> list[Any]:
        return [
            None if column.means_all[row] else Pointer((self.table,), column[row].tolist())
            for row in range(len(column))
        ]
