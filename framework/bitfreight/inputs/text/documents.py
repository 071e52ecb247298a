"""YAML and JSON documents, read with every scalar kept as the text that was typed.

Only a field knows whether `010` or `NO` is a name, a number or a flag, so the parser never guesses.
"""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text.decoding import read_text

MAX_DOCUMENT_BYTES = 200_000_000  # each value becomes an object, some twenty times its size
MAX_NESTING = 32
MAX_ALIASED_VALUES = 20_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULL_WORDS = frozenset({"null", "Null", "NULL", "~"})
_NO_KEY = object()


class NullWord(str):
    """YAML's unquoted `null`: an omitted value, except where it is somebody's name."""


class Record(dict[str, Any]):
    """A mapping that remembers its line, and the line of each key."""

    def __init__(self, line: int = 0) -> None:
        super().__init__()
        self.line = line
        self.key_lines: dict[str, int] = {}


def read_document(path: Path) -> Any:
    """Read a YAML or JSON file into records, lists and text."""
    text = read_text(path, MAX_DOCUMENT_BYTES)
    if path.suffix.lower() == ".json" and text.strip():
        return parse_json(text, str(path), numbers_as_text=True)
    return parse_yaml(text, str(path)) if text.strip() else None


def parse_json(text: str, file: str, *, numbers_as_text: bool = False) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise InputError(f"{file}: the key {quote(key)} is given twice; remove one")
            mapping[key] = value
        return mapping

    keep = str if numbers_as_text else None
    try:
        return json.loads(
            text,
            object_pairs_hook=without_repeats,
            parse_int=keep,
            parse_float=keep,
            parse_constant=keep,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}) "
            f"at {quote(text[error.pos : error.pos + 20])}; {_json_fix(text, error.pos)}"
        ) from None
    except RecursionError:
        raise InputError(f"{file}: nested too deeply; flatten it") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{file}: not valid JSON ({error})") from None


def _json_fix(text: str, position: int) -> str:
    if not text.strip():
        return "the file is empty"
    if text.startswith(("//", "/*", "#"), position):
        return "remove the comment, as JSON has none"
    if re.search(r",\s*[\]}]", text[max(position - 200, 0) : position + 200]):
        return "remove the comma before the closing bracket"
    return "correct the syntax"


def parse_yaml(text: str, file: str) -> Any:
    builder = _Builder(file)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = "".join(text.split("\n")[number : number + 1])
        fix = "indent with spaces, not tabs" if "\t" in line else "check indentation and quotes"
        if "\u00a0" in "".join(text.split("\n")[max(number - 1, 0) : number + 1]):
            fix = "replace the no-break spaces on this line or the one before with plain spaces"
        raise InputError(
            f"{file}, line {number + 1}: not valid YAML ({error.problem}) "
            f"in {quote(line.strip())}; {fix}"
        ) from None
    except yaml.YAMLError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{file}: not valid YAML ({reason}); remove that character") from None
    return builder.document


@dataclass
class _Open:
    """A list or mapping whose end has not come yet."""

    value: Record | list[Any]
    anchor: str | None
    key: Any = _NO_KEY
    size: int = 1
    merged: list[Any] = field(default_factory=list)


class _Builder:
    """Builds values from the parser's events, without recursion and with aliases counted."""

    def __init__(self, file: str) -> None:
        self.document: Any = None
        self._file = file
        self._line = 0
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._aliased = 0

    def take(self, event: Any) -> None:
        self._line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            self._add(_scalar(event), 1, event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) >= MAX_NESTING:
                raise self._error(f"nested more than {MAX_NESTING} deep; flatten it")
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            self._open.append(_Open(Record(self._line) if is_mapping else [], event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            self._close(self._open.pop())
        elif isinstance(event, yaml.AliasEvent):
            self._add_alias(str(event.anchor))

    def _add_alias(self, anchor: str) -> None:
        if anchor not in self._anchors:
            raise self._error(
                f"the alias *{anchor} has no anchor before it; quote it if it is text"
            )
        value, size = self._anchors[anchor]
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            raise self._error(
                f"aliases stand for more than {MAX_ALIASED_VALUES:,} values; use a CSV file"
            )
        self._add(value, size, None)

    def _close(self, closed: _Open) -> None:
        for defaults in closed.merged:
            if not (isinstance(defaults, dict) and isinstance(closed.value, dict)):
                raise self._error(f"'<<' merges {quote(defaults)}; give it a mapping")
            for key, value in defaults.items():
                closed.value.setdefault(key, value)
        self._add(closed.value, closed.size, closed.anchor)

    def _add(self, value: Any, size: int, anchor: str | None) -> None:
        if anchor:
            self._anchors[anchor] = (value, size)
        if not self._open:
            if value is not None and self.document is not None:
                raise self._error("a second document starts here; keep one in each file")
            self.document = self.document if value is None else value
            return
        parent = self._open[-1]
        parent.size += size
        if isinstance(parent.value, list):
            parent.value.append(value)
        elif parent.key is _NO_KEY:
            if not isinstance(value, str):
                raise self._error(f"the key {quote(value)} is not text; give a field's name")
            if value in parent.value:
                raise self._error(f"the key {quote(value)} is given twice; remove one")
            parent.key = str(value)
            parent.value.key_lines[parent.key] = self._line
        else:
            if parent.key == "<<":
                parent.merged += value if isinstance(value, list) else [value]
            else:
                parent.value[parent.key] = value
            parent.key = _NO_KEY

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._file}, line {self._line}: {message}")


def _scalar(event: Any) -> str | None:
    if event.style:  # quoted, so text whatever it says
        return event.value
    if event.value in _NULL_WORDS:
        return NullWord(event.value)
    return event.value or None
