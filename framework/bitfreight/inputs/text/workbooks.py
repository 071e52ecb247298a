"""A sheet of a workbook as tab-separated text, so that it is read just as a CSV file is.

`book.xlsx#Sites` names a sheet, and `book.xlsx` means its only one but for notes.
"""

import datetime
import re
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, list_some, quote, suggest
from bitfreight.inputs.text import workbook_xml
from bitfreight.inputs.text.opening import require_readable
from bitfreight.inputs.values import units
from bitfreight.inputs.values.headers import is_for_notes
from bitfreight.inputs.values.numbers import Percentage

_ADDRESS = re.compile(r"(.*\.(?:xls[xmb]?|ods))(?:#(.*))?", re.IGNORECASE | re.DOTALL)
_ROWS_TO_SNIFF = 30
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def workbook_in(path: Path) -> Path | None:
    """The file, if the path names a workbook or one of its sheets."""
    address = _ADDRESS.fullmatch(path.name)
    return path.with_name(address[1]) if address else None


def sheet_names(file: Path) -> list[str]:
    """Of the sheets that are not hidden."""
    import python_calamine as calamine

    with _opened(file) as book:
        return [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]


def sheet_rows(path: Path) -> list[list[Any]]:
    """From the sheet's first row and column. An empty cell is empty text."""
    file = workbook_in(path) or path
    wanted = path.name[len(file.name) + 1 :]
    with _opened(file) as book:
        alike = [name for name in book.sheet_names if name.casefold() == wanted.casefold()]
        wanted = alike[0] if len(alike) == 1 else wanted
        if wanted and wanted not in book.sheet_names:
            raise InputError(
                f"{file} has no sheet {quote(wanted)}; {suggest(wanted, book.sheet_names)}"
            )
        sheets = {
            name: _rows(book, file, name) for name in ([wanted] if wanted else sheet_names(file))
        }
    filled = [name for name, rows in sheets.items() if rows]
    filled = [name for name in filled if not is_for_notes(name)] or filled
    if len(filled) > 1:
        raise InputError(
            f"{file} has the sheets {list_some(filled)}; name one, like {file.name}#{filled[0]}"
        )
    return sheets[filled[0]] if filled else []


def sheet_text(path: Path) -> str:
    rows = sheet_rows(path)
    _count_in_percent(rows)
    # Beside text with decimal commas, a true number such as 1.125 would be taken for 1125.
    has_commas = any(
        isinstance(cell, str) and re.search(r"\d,\d", cell) for row in rows for cell in row
    )

    def written(cell: Any) -> str:
        text = cell_text(cell)
        if isinstance(cell, float):
            return f"{text}0" if has_commas and _THREE_DECIMALS.fullmatch(text) else text
        return '"{}"'.format(text.replace('"', '""')) if re.search(r'[",;]', text) else text

    return "".join("\t".join(map(written, row)) + "\n" for row in rows)


def _count_in_percent(rows: list[list[Any]]) -> None:
    """Under a header such as `miss rate (%)`, a cell that shows 30% is 30, though it holds 0.3."""
    in_percent = {
        column
        for row in rows[:_ROWS_TO_SNIFF]
        for column, cell in enumerate(row)
        if isinstance(cell, str) and re.fullmatch(r"\D*%[)\]]?:?\s*", cell)
    }
    for row in rows if in_percent else ():
        for column in in_percent:
            if column < len(row) and isinstance(row[column], Percentage):
                row[column] = units.scale(float(row[column]), Fraction(100))


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        return f"{cell_text(round(cell.total_seconds(), 3))} s"
    if isinstance(cell, datetime.datetime):  # a workbook holds it as a fraction of a day
        return str((cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0))
    return re.sub(r"[\t\r\n]+", " ", str(cell)).strip()


def _opened(file: Path) -> Any:
    import python_calamine as calamine

    require_readable(file)
    workbook_xml.require_modest(file)
    try:
        return calamine.CalamineWorkbook.from_path(file)
    except (calamine.CalamineError, OSError) as error:
        raise _damaged(file, error) from None


def _rows(book: Any, file: Path, name: str) -> list[list[Any]]:
    import python_calamine as calamine

    errors = workbook_xml.error_cells(file, name)
    if errors is None:
        message = f"{file}: in this format, a cell with an error reads as empty; save it as .xlsx"
        warnings.warn(message, InputWarning, stacklevel=2)
    try:
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
    except calamine.CalamineError as error:
        raise _damaged(file, error) from None
    except OverflowError:
        raise InputError(
            f"{file}, sheet {quote(name)}: a cell that is formatted as a duration holds over "
            "999,999,999 days; format it as a number"
        ) from None
    for (row, column), text in (errors or {}).items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for row, column in workbook_xml.percent_cells(file, name):
        if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
            rows[row][column] = Percentage(rows[row][column])
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        _fill_down(rows, top, bottom, column)
    return rows


def _fill_down(rows: list[list[Any]], top: int, bottom: int, column: int) -> None:
    """A value that is merged over several rows belongs to each. A header or a title does not."""
    spanned = [row for row in rows[top : bottom + 1] if column < len(row)]
    above = (cell for row in rows[:top] for cell in row[column : column + 1])
    if len(spanned) > 1 and any(cell != "" for cell in above):
        for row in spanned[1:]:
            if any(cell != "" for cell in row):
                row[column] = spanned[0][column]


def _damaged(file: Path, error: Exception) -> InputError:
    return InputError(
        f"{file}: this workbook cannot be read ({error}); save it again as .xlsx, with no password"
    )
