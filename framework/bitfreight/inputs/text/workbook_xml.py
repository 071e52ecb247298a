"""What the workbook library does not tell: a file's unpacked size, its errors and its percentages.

It reads an error, and a formula that was never worked out, as an empty cell. That would silently
give the field its default.
"""

import re
import zipfile
import zlib
from pathlib import Path

from bitfreight.basics.errors import InputError
from bitfreight.inputs.text.opening import MAX_BYTES

MAX_CELLS = 50_000_000  # from a sheet's first cell to its last

_PLACE = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d{1,9})"')
_CELL = re.compile(rb"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_STYLED = re.compile(rb'<(?:\w+:)?c\b[^>]*?\bs="(\d{1,9})"[^>]*>')
_BUILT_IN_PERCENTS = frozenset({"9", "10"})
_UNREADABLE = (zipfile.BadZipFile, zlib.error, KeyError, StopIteration, SyntaxError, ValueError)
_SUSPECT = re.compile(rb't="e"|<(?:\w+:)?f[ >/]')


def require_modest(file: Path) -> None:
    if zipfile.is_zipfile(file):
        try:
            with zipfile.ZipFile(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return  # the library says what is wrong
        if size > MAX_BYTES:
            raise InputError(
                f"{file}: it unpacks to {size:,} bytes, and the limit is {MAX_BYTES:,}; split it"
            )


def error_cells(file: Path, sheet: str) -> dict[tuple[int, int], str] | None:
    """Their text by row and column, from 0. None if the file is no .xlsx."""
    if (xml := _sheet_xml(file, sheet)) is None:
        return None
    errors = {}
    last_row = 0
    letters = {b"A"}
    for place in _PLACE.finditer(xml):
        last_row = max(last_row, int(place[2]))
        letters.add(place[1])
    if last_row * (last_column := 1 + max(map(_column, letters))) > MAX_CELLS:
        raise InputError(
            f"{file}#{sheet}: it spans {last_row:,} rows and {last_column:,} columns, and the "
            f"limit is {MAX_CELLS:,} cells; delete the stray cells, or use a CSV file"
        )
    for place in _PLACE.finditer(xml) if _SUSPECT.search(xml) else ():
        cell = _CELL.match(xml, place.end())
        if not cell or not _SUSPECT.search(attributes := place[0] + cell[0]):
            continue
        if value := _VALUE.search(cell[2]):
            if b't="e"' in attributes:
                errors[int(place[2]) - 1, _column(place[1])] = value[1].decode(errors="replace")
        elif b't="str"' not in attributes:
            raise InputError(
                f"{file}#{sheet}, cell {(place[1] + place[2]).decode()}: its formula has never "
                "been worked out; open the workbook in a spreadsheet program, and save it"
            )
    return errors


def percent_cells(file: Path, sheet: str) -> list[tuple[int, int]]:
    """The row and column, from 0, of each cell that shows its number as a percentage."""
    if not (styles := _percent_styles(file)):
        return []
    return [
        (int(place[2]) - 1, _column(place[1]))
        for cell in _STYLED.finditer(_sheet_xml(file, sheet) or b"")
        if int(cell[1]) in styles and (place := _PLACE.match(cell[0]))
    ]


def _percent_styles(file: Path) -> set[int]:
    from defusedxml import ElementTree

    try:
        with zipfile.ZipFile(file) as archive:
            styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    except _UNREADABLE:
        return set()
    formats = _BUILT_IN_PERCENTS | {
        one.get("numFmtId")
        for one in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%"
        in re.sub(r'"[^"]*"|\\.', "", one.get("formatCode", ""))  # quoted, it is only a label
    }
    cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
    return {index for index, one in enumerate(cell_styles) if one.get("numFmtId") in formats}


def _sheet_xml(file: Path, sheet: str) -> bytes | None:
    from defusedxml import ElementTree

    try:
        with zipfile.ZipFile(file) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            entry = next(one for one in book.iterfind(".//{*}sheet") if one.get("name") == sheet)
            key = next(value for name, value in entry.items() if name.endswith("}id"))
            target = next(one.get("Target") for one in relations if one.get("Id") == key)
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except _UNREADABLE:
        return None


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
