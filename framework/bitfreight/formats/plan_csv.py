"""The plan as CSV. A plan of several tables gets a first column, `table`, that tells them apart."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.formats.spreadsheet import cells_of, guard, unguard
from bitfreight.inputs.text.delimited import read_sheet
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.headers import field_of, is_for_notes
from bitfreight.inputs.values.numbers import parse_number
from bitfreight.model.formats import ResultFormat
from bitfreight.model.instance import Instance
from bitfreight.model.online.backtest import Backtest, name_of
from bitfreight.model.plan import Layout, PlanColumn, PlanTables
from bitfreight.model.result import Result

_TABLE = "table"
_PERIOD = "period"
_TIME = "time"  # beside a slot, for people to read
_OWN_UNITS = {"mbps": ("Mb/s", "Mbps", "Mbit/s"), "gb": ("GB",)}  # by the end of a column's name


class PlanCsv(ResultFormat):
    suffix = ".csv"
    takes_periods = True

    def write(self, result: Result, stream: TextIO) -> None:
        parts = result.parts if isinstance(result, Backtest) else ()
        first = parts[0] if parts else result
        assert first.plan is not None
        headers = _headers(first.plan)
        has_times = any(one.instance and one.instance.calendar for one in parts or [result])
        if has_times and "slot" in headers and _TIME not in headers:
            headers.append(_TIME)
        writer = csv.writer(stream)
        if not parts:
            writer.writerow(headers)
            writer.writerows(_rows(result, headers))
            return
        writer.writerow([_PERIOD, *headers])
        for number, part in enumerate(parts, 1):
            name = guard(name_of(part, number))
            writer.writerows((name, *row) for row in _rows(part, headers))

    def read_plan(self, path: Path, instance: Instance, layout: Layout) -> PlanTables:
        headers = _headers(layout)
        named = [key for table in layout.values() for key in table if table[key].names is not None]
        sheet = read_sheet(path, headers, named)
        fields = [field_of(header, headers)[0] for header in sheet.headers]
        kept = [
            at
            for at, key in enumerate(fields)
            if key in headers or not (key == _TIME or is_for_notes(key))
        ]
        found = [fields[at] for at in kept]
        if sorted(found) == sorted([_PERIOD, *headers]):
            raise InputError(
                f"{path}: it holds the plans of several periods; give the .json result"
            )
        if sorted(found) != sorted(headers):
            raise InputError(
                f"{path}, header: the columns are {quote(', '.join(found))}; "
                f"a plan has {', '.join(headers)}"
            )
        for header in (sheet.headers[at] for at in kept):
            key, unit = field_of(header, headers)
            if unit and unit not in _OWN_UNITS.get(key.rpartition("_")[2], (unit,)):
                raise InputError(
                    f"{path}, header: {quote(header)} names two units; convert the values to the "
                    f"first, and remove {quote(unit)}"
                )
        cells = {fields[at]: sheet.columns[at] for at in kept}
        rows_of = {table: np.arange(len(sheet.lines)) for table in layout}
        if len(layout) > 1:
            for row in np.flatnonzero(~np.isin(cells[_TABLE], list(layout)))[:1]:
                name = cells[_TABLE][row]
                raise InputError(
                    f"{path}, row {sheet.lines[row]}, field table: {quote(name)} is not a table "
                    f"of the plan; {suggest(name, layout)}"
                )
            rows_of = {table: np.flatnonzero(cells[_TABLE] == table) for table in layout}
        return {
            table: {
                name: _read_column(cells[name], rows_of[table], column, sheet, path, name)
                for name, column in columns.items()
            }
            for table, columns in layout.items()
        }


def _rows(result: Result, headers: list[str]) -> Iterator[tuple[Any, ...]]:
    plan = result.plan
    assert plan is not None
    calendar = result.instance.calendar if result.instance else None
    if _TIME in _headers(plan):
        calendar = None
    for table in plan:
        columns: dict[str, Any] = {
            name: cells_of(values) for name, values in plan.by_name(table).items()
        }
        if calendar and "slot" in columns:
            columns[_TIME] = calendar.labels(plan[table]["slot"])
        columns.setdefault(_TABLE, itertools.repeat(table))
        cells = (columns.get(header, itertools.repeat("")) for header in headers)
        yield from zip(*cells, strict=False)


def _headers(tables: PlanTables | Layout) -> list[str]:
    columns = dict.fromkeys(name for table in tables.values() for name in table)
    return [_TABLE, *columns] if len(tables) > 1 else list(columns)


def _read_column(
    cells: NDArray[Any], rows: NDArray[Any], column: PlanColumn, sheet: Sheet, path: Path, name: str
) -> Any:
    if column.names is not None:
        # Cells are trimmed as they are read, so match a name by its trimmed form too.
        known = {text.rstrip(): text for text in column.names} | {t: t for t in column.names}
        return [known.get(unguard(cell), cell) for cell in cells[rows]]
    numbers = np.empty(len(rows))
    for index, row in enumerate(rows):
        try:
            numbers[index] = parse_number(cells[row], sheet.decimals)
        except BadValue as error:
            raise InputError(f"{path}, row {sheet.lines[row]}, field {name}: {error}") from None
    return numbers
