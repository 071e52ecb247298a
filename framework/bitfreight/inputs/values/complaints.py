"""Where a value came from, and the list of what is wrong with an input."""

from collections.abc import Sequence
from dataclasses import dataclass

from bitfreight.basics.arrays import Ints
from bitfreight.basics.errors import InputError

MOST_COMPLAINTS = 20


class BadValue(Exception):
    """One value is wrong. The message gives the value and the fix; the catcher adds the place."""


@dataclass(frozen=True)
class Origin:
    """Where a table's rows were written."""

    file: str
    table: str | None = None  # None where the whole file is the table
    lines: Sequence[int] | Ints | None = None
    numbered: bool = True  # False for a single record

    def place(self, row: int | None = None, field: str | None = None) -> str:
        parts = [self.file] if self.file else []
        line = self.lines[row] if self.lines is not None and row is not None else 0
        if line:
            # In a file of rows, the line is the row number that a spreadsheet shows.
            parts.append(f"row {line}" if self.table is None else f"line {line}")
        if self.table:
            numbered = row is not None and self.numbered
            parts.append(f"{self.table} row {(row or 0) + 1}" if numbered else self.table)
        if field:
            parts.append(f"field {field}")
        return ", ".join(parts)


class Complaints:
    """Collects errors, so that a user can fix several in one go."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    def __len__(self) -> int:
        return len(self._messages)

    def add(self, place: str, message: str) -> None:
        self._messages.append(f"{place}: {message}" if place else message)
        if len(self._messages) >= MOST_COMPLAINTS:
            raise InputError(*self._messages, "stopped reading here; there may be more errors")

    def ending_with(self, error: InputError) -> InputError:
        """An error that stops the reading, with the complaints that came before it."""
        if len(self._messages) >= MOST_COMPLAINTS:
            return error  # raised by `add`, so it has them all
        return InputError(*self._messages, *error.complaints)

    def raise_if_any(self) -> None:
        if self._messages:
            raise InputError(*self._messages)
