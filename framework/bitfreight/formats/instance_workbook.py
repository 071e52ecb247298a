"""A whole instance as a workbook: the sheet `instance` for settings, and one for each table."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.formats.loading import problem_named
from bitfreight.formats.workbook_settings import read_settings
from bitfreight.inputs.tables.parts import Setting
from bitfreight.inputs.tables.series import Series
from bitfreight.inputs.text import workbooks
from bitfreight.inputs.text.documents import Record
from bitfreight.inputs.values.headers import is_for_notes, split_header
from bitfreight.model.formats import InstanceFormat
from bitfreight.model.instance import Instance
from bitfreight.model.time_keys import time_keys
from bitfreight.plugins.registry import registry

SUFFIX = ".xlsx"
_SETTINGS = "instance"
_SERIES = "series"
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1_048_576, 16_384, 32_767  # Excel's own limits

Grid = list[list[Any]]


class InstanceWorkbook(InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        return path if workbooks.workbook_in(path) == path else None

    def read(self, path: Path) -> Record:
        sheets = _sheets_by_key(path)
        if _SETTINGS not in sheets:
            raise InputError(
                f"{path}: there is no sheet {_SETTINGS!r}; add one with a row such as problem, "
                "provisioning. bitfreight generate --out FILE.xlsx writes a workbook to start from"
            )
        document, above_header = read_settings(
            path.with_name(f"{path.name}#{sheets.pop(_SETTINGS)}")
        )
        if (problem := registry().problems.get(problem_named(document.get("problem")))) is None:
            return document
        parts = problem.instance_type._parts()
        for title in set(above_header) - set(problem.instance_type._keys()):
            del document[title]
        tables = [key for key, part in parts.items() if not isinstance(part, Setting)]
        for key, name in sheets.items():
            if key in document:
                raise InputError(f"{path}: {key} is a sheet, and a row of {_SETTINGS!r}; keep one")
            is_filled = bool(workbooks.sheet_rows(path.with_name(f"{path.name}#{name}")))
            if key in tables and is_filled:
                document[key] = f"#{name}"
            elif key != _SERIES and is_filled:
                message = f"{path}: the sheet {quote(name)} is no table; {suggest(key, tables)}"
                warnings.warn(message, InputWarning, stacklevel=2)
        return document


def _sheets_by_key(path: Path) -> dict[str, str]:
    sheets: dict[str, str] = {}
    for name in workbooks.sheet_names(path):
        key = split_header(name)[0]
        if is_for_notes(name):
            continue
        if key in sheets:
            raise InputError(
                f"{path}: the sheets {quote(sheets[key])} and {quote(name)} stand for one table; "
                "remove one, or put # before its name"
            )
        sheets[key] = name
    return sheets


def write_workbook(instance: Instance, stream: BinaryIO) -> None:
    """Every field has its column, also those left at their default, so that it serves as a form."""
    import xlsxwriter

    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, grid in _sheets(instance):
            sheet = book.add_worksheet(name)
            if len(grid) > _MOST_ROWS or len(grid[0]) > _MOST_COLUMNS:
                raise _unfit(f"the sheet {name} would be too large")
            for row, cells in enumerate(grid):
                for column, value in enumerate(cells):
                    if isinstance(value, str):  # never a formula or a link, whatever it says
                        sheet.write_string(row, column, value, None if row else bold)
                    elif value is not None:
                        sheet.write(row, column, value)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(grid[0]) - 1, max(14, 2 + max(map(len, grid[0]))))


def _sheets(instance: Instance) -> Iterator[tuple[str, Grid]]:
    document = instance.to_dict(readable=True)
    series = {}
    tables = {
        key: vars(instance)[key]
        for key, part in instance._parts().items()
        if not isinstance(part, Setting) and document.get(key) != {}  # an empty row would be lost
    }
    keys = ["problem", "format", "name", *(key for key in instance._parts() if key not in tables)]
    keys += time_keys(instance._parts())
    yield _SETTINGS, [["setting", "value"], *([key, _cell(document.get(key))] for key in keys)]
    for key, table in tables.items():
        records = document.get(key, [])
        fields = table._fields()
        records = [records] if isinstance(records, dict) else records
        for row, record in enumerate(records, start=1):
            for field, value in record.items():
                if isinstance(fields[field], Series) and isinstance(value, list):
                    series[f"{key} {row} {field}"] = value
                    record[field] = {"file": f"#{_SERIES}", "column": f"{key} {row} {field}"}
        # A sheet with only its header would be a table with no rows, which may mean another thing.
        if key in document or not table.ends:
            yield (
                key,
                [list(fields), *([_cell(one.get(field)) for field in fields] for one in records)],
            )
    if series:
        yield (
            _SERIES,
            [list(series), *(list(map(_cell, row)) for row in zip(*series.values(), strict=True))],
        )


def _cell(value: Any) -> Any:
    if isinstance(value, float):  # a workbook keeps 16 digits of a number
        return value if float(f"{value:.16g}") == value else repr(value)
    if isinstance(value, list | dict):
        is_plain = (
            isinstance(value, list)
            and len(value) > 1
            and all(isinstance(one, str) and one.isalnum() for one in value)
        )
        value = "|".join(value) if is_plain else json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and (
        len(value) > _LONGEST_CELL or workbooks.cell_text(value) != value
    ):
        raise _unfit(f"a cell cannot hold {quote(value)}")
    return value


def _unfit(reason: str) -> InputError:
    return InputError(f"this instance does not fit a workbook, as {reason}; save it as .yaml")
