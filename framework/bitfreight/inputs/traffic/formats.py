"""What a plugin implements to read another tool's traffic, and the file that it is given."""

import codecs
import io
import json
import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import IO, Any, ClassVar

from bitfreight.basics.errors import InputError, InputWarning
from bitfreight.inputs.text.decoding import decode
from bitfreight.inputs.text.documents import MAX_DOCUMENT_BYTES, parse_json
from bitfreight.inputs.text.opening import STANDARD_INPUT, open_bytes, read_bytes
from bitfreight.inputs.text.workbooks import sheet_text, workbook_in
from bitfreight.inputs.traffic import layout
from bitfreight.inputs.traffic.table import TrafficTable

_HEAD = 1 << 18


class TrafficFile:
    """A file of traffic in a format not yet known. It is unpacked and decoded as it is needed.

    Attributes:
        path: Its name, for messages.
    """

    def __init__(self, path: Path, expected: Collection[str] = ()) -> None:
        self.path = path
        self._expected = expected
        self._held: bytes | None = None
        if workbook_in(path):
            self._held = sheet_text(path).encode()
        elif path is STANDARD_INPUT or not _is_file(path):  # a pipe can be read only once
            self._held = read_bytes(path)

    def open(self) -> AbstractContextManager[IO[bytes]]:
        """Its bytes from the start."""
        return open_bytes(self.path) if self._held is None else nullcontext(io.BytesIO(self._held))

    @cached_property
    def start(self) -> bytes:
        """Its first bytes, by which a binary format is known."""
        with self.open() as stream:
            return stream.read(_HEAD)

    @cached_property
    def head(self) -> str:
        """The start of its text, by which a format is known. It is empty for a binary file."""
        try:
            if self._is_large and (start := _as_utf8(self.start)):
                return decode(start, self.path)
            return self.text[:_HEAD]
        except InputError:
            return ""

    @cached_property
    def text(self) -> str:
        """All its text, from any encoding and line ending."""
        with self.open() as stream:
            return decode(stream.read(), self.path)

    @cached_property
    def json(self) -> Any:
        """What it holds if it is JSON, and otherwise None. JSON lines give a list."""
        if not layout.is_json(self.head):
            return None
        if len(self.text) > MAX_DOCUMENT_BYTES:
            raise self.error(f"JSON is read up to {MAX_DOCUMENT_BYTES:,} bytes; split the file")
        try:
            return parse_json(self.text, str(self.path))
        except InputError as error:
            try:
                return [json.loads(line) for line in self.text.split("\n") if line.strip()]
            except (ValueError, RecursionError):
                raise error from None

    def table(self) -> TrafficTable:
        """It read as CSV, for a format that only adds to that."""
        if self._is_large and _as_utf8(self.start):
            table = layout.read_large(self.head, self.open, self.path, self._expected)
            if table is not None:
                return table
        return layout.read_table(self.text, self.path, self._expected)

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error that names the file. The message gives the value and the fix."""
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    def warn(self, message: str) -> None:
        """Tell the user of something that was left out or assumed."""
        warnings.warn(f"{self.path}: {message}", InputWarning, stacklevel=2)

    @property
    def _is_large(self) -> bool:
        return len(self.start) == _HEAD


class TrafficFormat(ABC):
    """A tool's way to write traffic. It is then read by `bill` and as a series.

    Attributes:
        name: What messages call it, such as `an MRTG log`.
    """

    name: ClassVar[str] = "an export"

    @abstractmethod
    def read(self, file: TrafficFile) -> TrafficTable | None:
        """The samples, or None if the content is not in this format."""


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False  # reading it will say what is wrong


def _as_utf8(start: bytes) -> bytes | None:
    """Without a last character that is cut in two. None for another encoding."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return None if "\0" in text else text.encode()
