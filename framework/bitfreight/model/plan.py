"""A plan is a few named tables. Its problem's layout says what each column holds."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitfreight.basics.arrays import frozen
from bitfreight.basics.errors import quote, suggest

PlanTables = Mapping[str, Mapping[str, ArrayLike]]


@dataclass(frozen=True)
class PlanColumn:
    """What a column of a plan holds. Use one of the three constructors."""

    names: Sequence[str] | None = None
    count: int | None = None
    is_whole: bool = False

    @classmethod
    def named(cls, names: Sequence[str]) -> "PlanColumn":
        """One of `names`: its index in Python, and the name itself in files."""
        return cls(names, len(names), is_whole=True)

    @classmethod
    def whole(cls, below: int | None = None) -> "PlanColumn":
        """A whole number from 0, such as a slot or a row of the instance."""
        return cls(None, below, is_whole=True)

    @classmethod
    def amount(cls) -> "PlanColumn":
        """A finite number. The checker says whether it may be negative."""
        return cls()


Layout = Mapping[str, Mapping[str, PlanColumn]]


class MalformedPlan(ValueError):
    """The tables do not fit the problem's layout, so there is nothing to check."""


class Plan(Mapping[str, Mapping[str, NDArray[Any]]]):
    """Immutable tables of NumPy columns: `plan["allocations"]["rate_mbps"]`.

    Things are held by their row in the instance. `by_name` spells them out.

    Args:
        tables: `{table: {column: values}}`. The columns of a table have one length.
        layout: What each column holds, from `Problem.plan_layout`.
        only_names: Whether a number in place of a name is an error rather than a row.
    """

    def __init__(self, tables: PlanTables, layout: Layout, *, only_names: bool = False) -> None:
        if isinstance(tables, Plan):
            tables = tables._in_terms_of(layout)
        _require_keys(tables, layout, "the plan", "table")
        self._layout = layout
        self._tables = {
            name: _fit_table(name, tables[name], columns, only_names)
            for name, columns in layout.items()
        }

    def __getitem__(self, table: str) -> Mapping[str, NDArray[Any]]:
        return MappingProxyType(self._tables[table])

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        rows = (f"{name}: {len(next(iter(table.values())))} rows" for name, table in self.items())
        return f"<Plan {', '.join(rows)}>"

    def by_name(self, table: str) -> dict[str, NDArray[Any]]:
        """One table with names in place of indices; `pandas.DataFrame` takes it as it is."""
        return {column: self._spelled(table, column) for column in self._tables[table]}

    def to_dict(self) -> dict[str, dict[str, list[Any]]]:
        """The plan as it is written in JSON: `{table: {column: [values]}}`."""
        return {
            table: {column: values.tolist() for column, values in self.by_name(table).items()}
            for table in self
        }

    def _spelled(self, table: str, column: str) -> NDArray[Any]:
        names = self._layout[table][column].names
        values = self._tables[table][column]
        return values if names is None else np.array(names, dtype=object)[values]

    def _in_terms_of(self, layout: Layout) -> PlanTables:
        """Indices where they mean the same under `layout`, and names where they may not."""
        if layout == self._layout:
            return self._tables
        return {table: self.by_name(table) for table in self}


def layout_of(tables: Any) -> Layout:
    """The layout that a plan's own values show, for reading it without its instance."""
    if not isinstance(tables, Mapping) or not all(isinstance(t, Mapping) for t in tables.values()):
        raise MalformedPlan("the plan is not written as {table: {column: [values]}}")

    def column_of(values: Any) -> PlanColumn:
        kinds = set(map(type, values)) if isinstance(values, list) else set()
        if kinds == {str}:
            return PlanColumn.named(tuple(dict.fromkeys(values)))
        is_whole = kinds == {int} and min(values) >= 0
        return PlanColumn.whole() if is_whole else PlanColumn.amount()

    return {
        name: {column: column_of(values) for column, values in table.items()}
        for name, table in tables.items()
    }


def _require_keys(given: Any, wanted: Mapping[str, Any], owner: str, kind: str) -> None:
    if not isinstance(given, Mapping):
        raise MalformedPlan(f"{owner} is {quote(given)}; give a mapping of {', '.join(wanted)}")
    for key in given:
        if key not in wanted:
            raise MalformedPlan(f"{quote(key)} is not a {kind} of {owner}; {suggest(key, wanted)}")
    for key in wanted:
        if key not in given:
            raise MalformedPlan(f"{owner} has no {kind} {key}; add it")


def _fit_table(
    name: str, table: Mapping[str, ArrayLike], columns: Mapping[str, PlanColumn], only_names: bool
) -> dict[str, NDArray[Any]]:
    _require_keys(table, columns, f"table {name}", "column")
    fitted = {
        key: frozen(_fit_column(table[key], column, f"table {name}, column {key}", only_names))
        for key, column in columns.items()
    }
    if len({len(values) for values in fitted.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(values)}" for key, values in fitted.items())
        raise MalformedPlan(f"the columns of table {name} differ in length: {lengths}")
    return fitted


def _fit_column(given: Any, column: PlanColumn, place: str, only_names: bool) -> NDArray[Any]:
    if not isinstance(given, list | tuple | range) and np.ndim(given) != 1:
        raise MalformedPlan(f"{place} is {quote(given)}; give a list of values")
    if column.names is not None and (only_names or any(isinstance(v, str) for v in given[:1])):
        return _indices_of(given, column.names, place)
    limit = 2**53 if column.count is None else column.count
    is_integer_array = isinstance(given, np.ndarray) and given.dtype.kind in "iu" and len(given)
    if column.is_whole and is_integer_array and given.min() >= 0 and given.max() < limit:
        return np.array(given, np.int64)  # for millions of rows, far quicker than the way below
    numbers = _numbers_of(given, place)
    bad = ~np.isfinite(numbers)
    if column.is_whole:
        bad |= (numbers < 0) | (numbers >= limit) | (numbers != np.floor(numbers))
    if bad.any():
        row = int(bad.argmax())
        wanted = f"a whole number from 0 to {limit - 1}" if column.is_whole else "a finite number"
        raise MalformedPlan(f"{place}, row {row}: {numbers[row]:g} is not {wanted}")
    return numbers.astype(np.int64) if column.is_whole else numbers


def _numbers_of(given: Any, place: str) -> NDArray[np.float64]:
    if not (isinstance(given, np.ndarray) and given.dtype.kind in "fiu"):
        for kind in set(map(type, given)):
            if kind is bool or not issubclass(kind, int | float | np.integer | np.floating):
                row, value = next((r, v) for r, v in enumerate(given) if type(v) is kind)
                raise MalformedPlan(f"{place}, row {row}: {quote(value)} is not a number")
    try:
        return np.array(given, np.float64)
    except OverflowError:
        raise MalformedPlan(f"{place} holds a number that is too large") from None


def _indices_of(given: Any, names: Sequence[str], place: str) -> NDArray[np.int64]:
    # An accent typed as one character or as two is the same name, as in instances.
    index = {unicodedata.normalize("NFD", name): row for row, name in enumerate(names)}
    index |= {name: row for row, name in enumerate(names)}
    try:
        return np.fromiter(map(index.__getitem__, given), np.int64, len(given))
    except (KeyError, TypeError):
        row, value = next(
            (row, value)
            for row, value in enumerate(given)
            if not isinstance(value, str) or value not in index
        )
        fix = suggest(value, names) if isinstance(value, str) else "give the name, as text"
        raise MalformedPlan(f"{place}, row {row}: {quote(value)} is not known; {fix}") from None


def excerpt(plan: Plan, table: str, rows: int) -> dict[str, object]:
    """The first rows of a table, for a page."""
    columns = plan.by_name(table)
    shown = [values[:rows].tolist() for values in columns.values()]
    return {
        "name": table,
        "headers": list(columns),
        "rows": list(zip(*shown, strict=True)),
        "length": len(next(iter(columns.values()))),
    }
