"""The errors that bitfreight raises on purpose, and the wording they share."""

import difflib
import re
from collections.abc import Iterable

_LONGEST_QUOTE = 60
_MOST_LISTED = 12
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class InputError(ValueError):
    """A file, option or name is wrong. Each complaint gives the place, the value and the fix."""

    def __init__(self, *complaints: str) -> None:
        super().__init__(*complaints)
        self.complaints = complaints

    def __str__(self) -> str:
        return "\n".join(self.complaints)


class InputWarning(UserWarning):
    """Part of a file was ignored, or read in a way that its author should know about."""


class Unsupported(Exception):
    """Raised by a solver that cannot handle a feature of an instance. Say what to use instead."""


def quote(value: object) -> str:
    """Show a user's value in a message: short, and with control characters escaped."""
    text = str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return repr(text)


def printable(text: str) -> str:
    """Text for a terminal, with control codes spelled out."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def list_some(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Join names with commas, counting those past the first few."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name if name.isprintable() else quote(name) for name in names[:most]) + rest


def suggest(name: object, known: Iterable[str]) -> str:
    """The fix for a mistyped name: the nearest known one, or else the choices."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if not by_folded:
        return "there are none to choose from"
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {quote(by_folded[nearest[0]])}?"
    return f"choose from {list_some(by_folded.values())}"
