"""The columns of a CSV file or a sheet, matched to the fields of a table."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from bitfreight.basics.errors import InputWarning, quote, suggest
from bitfreight.inputs.tables.cells import Reading
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.tables.names import Choice
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.values import headers

_CELLS_TO_SNIFF = 200
_AMOUNT = re.compile(r"[\[{].*|[$€£+-]?\s*[.,]?\d[\d.,|\s]*(e[+-]?\d+)?(?P<unit>[^\d]*)")


def match_columns(
    sheet: Sheet, fields: Mapping[str, Column[Any]], reading: Reading
) -> Iterator[tuple[str, int, str | None]]:
    """The key, the position and the unit of each column that is a field."""
    place = f"{sheet.path}, header"
    found = [headers.field_of(header, fields) for header in sheet.headers]
    keys = [key for key, _ in found]
    absent = {key: field for key, field in fields.items() if key not in keys}
    known: list[Collection[str]] = [*reading.names.values()]
    known += [field._words for field in absent.values() if isinstance(field, Choice)]
    if "name" in keys and not set(keys) <= set(fields):
        known.append(set(sheet.columns[keys.index("name")].tolist()))
    for position, (header, (key, unit)) in enumerate(zip(sheet.headers, found, strict=True)):
        if key in fields:
            if key in keys[:position]:
                reading.complaints.add(place, f"{quote(header)} is there twice; remove one")
            else:
                yield key, position, unit
        elif headers.is_for_notes(header):
            continue
        elif (
            headers.lookalike(key, fields)
            or any(field.required for field in absent.values())
            or _could_be_data(sheet, position, known)
        ):
            fix = suggest(header, fields)
            fix = f"{fix} Or" if fix.endswith("?") else f"{fix}, or"
            reading.complaints.add(
                place,
                f"{quote(header)} is not a field here; {fix} put # before it to have it left out",
            )
        else:
            warnings.warn(
                f"{place}: {quote(header)} is not a field here, and was left out; put # before "
                f"it to say so, or {suggest(header, fields)}",
                InputWarning,
                stacklevel=2,
            )


def _could_be_data(sheet: Sheet, position: int, known: list[Collection[str]]) -> bool:
    """Whether it holds amounts or the instance's own names, and so may be a field misnamed."""
    cells = sheet.columns[position]
    for cell in cells[cells != ""][:_CELLS_TO_SNIFF].tolist():
        amount = _AMOUNT.fullmatch(cell)
        if amount and (not amount["unit"] or headers.is_unit(amount["unit"])):
            return True
        if any(part.strip() in names for part in cell.split("|") for names in known):
            return True
    return False
