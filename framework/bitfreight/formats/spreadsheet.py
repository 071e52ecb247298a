"""Names in CSV cells: a spreadsheet must show them as text, and we must read them back exactly."""

import re

# A leading apostrophe makes a spreadsheet take a cell as text. A name that itself starts with one
# gets another, so that reading can always drop exactly one.
_NEEDS_GUARD = re.compile(r"[=+\-@'\s]")


def guard(text: str) -> str:
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell
