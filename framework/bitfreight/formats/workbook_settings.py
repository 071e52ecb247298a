"""The sheet of a workbook that has a row for each setting."""

from collections.abc import Iterator
from pathlib import Path

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text import workbooks
from bitfreight.inputs.text.documents import Record, parse_yaml
from bitfreight.inputs.values.headers import is_for_notes, is_unit, split_header
from bitfreight.inputs.values.numbers import Percentage

_KEY_HEADERS = frozenset({"setting", "key", "parameter"})

Columns = tuple[int, ...]  # of the key, the value and what may be its unit


def read_settings(path: Path) -> tuple[Record, list[str]]:
    """The settings, and the keys of those above the header, which may be mere titles."""
    cells = workbooks.sheet_rows(path)
    rows = [[*map(workbooks.cell_text, row)] for row in cells]
    header_line, columns = _find_header(rows)
    document = Record()
    for line, places in _entries(rows, header_line, columns, path):
        label, value, beside = ("".join(rows[line - 1][at : at + 1]) for at in places)
        key, unit = split_header(label)
        if not (key and value) or is_for_notes(label):  # a title, or a setting that is left out
            continue
        if key in document:
            raise InputError(f"{path}, row {line}: {quote(key)} is given twice; remove one")
        if key != "name" and value[-1].isdigit() and is_unit(beside):
            unit = unit or beside
        if isinstance(cell := cells[line - 1][places[1]], Percentage):
            document[key] = cell
        elif key != "name" and value.startswith("{"):
            document[key] = parse_yaml(value, str(path))
        else:
            document[key] = value if unit in (None, "slots") else f"{value} {unit}"
        document.key_lines[key] = line
    return document, [key for key, line in document.key_lines.items() if line < header_line]


def _entries(
    rows: list[list[str]], header_line: int, columns: Columns, path: Path
) -> Iterator[tuple[int, Columns]]:
    """The line and the columns of each row that may hold a setting."""
    # With no header, the problem's name shows which column has the values.
    last = next((_filled(row)[1] for row in rows if _is_the_problem(row)), None)
    for line, row in enumerate(rows, start=1):
        filled = _filled(row)
        if columns and line > header_line:
            yield line, columns
        elif line != header_line and len(filled) > 1:
            if not columns and last is not None and filled[1] > last:
                raise InputError(
                    f"{path}, row {line}: {quote(row[filled[1]])} could be a value or a note; "
                    "move it, or add a first row that names the columns setting and value"
                )
            yield line, (filled[0], filled[1], filled[1] + 1)


def _find_header(rows: list[list[str]]) -> tuple[int, Columns]:
    """Its line and its columns, or 0 and none."""
    for line, row in enumerate(rows, start=1):
        headers = [split_header(cell)[0] for cell in row]
        if "value" in headers and (keys := _KEY_HEADERS.intersection(headers)):
            value = headers.index("value")
            unit = headers.index("unit") if "unit" in headers else value + 1
            return line, (min(map(headers.index, keys)), value, unit)
    return 0, ()


def _filled(row: list[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell]


def _is_the_problem(row: list[str]) -> bool:
    filled = _filled(row)
    return len(filled) > 1 and split_header(row[filled[0]])[0] == "problem"
