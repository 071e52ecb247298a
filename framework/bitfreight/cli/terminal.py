"""Printing. Users' text is shown as it is: never as markup, and never as control codes."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from bitfreight.basics.errors import printable

_reserved: TextIO | None = None


def say(text: str = "") -> None:
    print(printable(text))


def complain(text: str) -> None:
    print(printable(text), file=sys.stderr)


def reserve_stdout() -> None:
    """Keep standard output for `say_json`, and send all else that goes there to standard error.

    It works on the descriptor and is never undone: plugins also print from C, and at exit.
    """
    global _reserved
    sys.stdout.flush()
    if _reserved is None and sys.stdout is sys.__stdout__:
        _reserved = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)


def say_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), file=_reserved, flush=True)


def say_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    pairs = list(pairs)
    width = max((len(name) for name, _ in pairs), default=0)
    for name, value in pairs:
        say(f"  {name:<{width}}  {value}")


def format_table(rows: Sequence[Sequence[str]]) -> str:
    """The first and last columns are text, and the rest are figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *figures, remark in rows:
        cells = [figure.rjust(width) for figure, width in zip(figures, widths[1:], strict=False)]
        lines.append("  ".join(["", name.ljust(widths[0]), *cells, remark]).rstrip())
    return "\n".join(lines)
