"""One column of raw values on its way in, with what is needed to read it and to complain."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.text.documents import NullWord, parse_yaml
from bitfreight.inputs.text.workbooks import workbook_in
from bitfreight.inputs.time.timeline import Timeline
from bitfreight.inputs.traffic.exports import Export
from bitfreight.inputs.traffic.reading import read_export
from bitfreight.inputs.values.complaints import BadValue, Complaints, Origin
from bitfreight.inputs.values.numbers import Decimals

FASTEST_PORT = 1.6e6  # Mb/s
T = TypeVar("T")
RawValues = Sequence[Any] | NDArray[Any]


@dataclass
class Reading:
    """The state of reading one instance."""

    file: str = ""
    folder: Path = field(default_factory=Path)
    complaints: Complaints = field(default_factory=Complaints)
    # The settings and tables read so far, and each table's names; later fields refer to them.
    parts: dict[str, Any] = field(default_factory=dict)
    names: dict[str, Mapping[str, int]] = field(default_factory=dict)
    # Tables that lack some names through an error that is reported, so that no name is unknown.
    incomplete: set[str] = field(default_factory=set)
    currency: str | None = None  # the first that a header names
    document: Mapping[str, Any] = field(default_factory=dict)  # all parts, still unread
    timeline: Timeline = field(default_factory=Timeline)
    # The peak of each series of rates that has no unit, and the largest rate that was typed.
    bare_peaks: dict[str, float] = field(default_factory=dict)
    largest_rate: float = 0
    _exports: dict[Path, Export] = field(default_factory=dict)

    def aside(self) -> "Reading":
        """One for a look ahead, whose complaints are dropped."""
        return Reading(self.file, self.folder, timeline=self.timeline, _exports=self._exports)

    def path_of(self, name: str | os.PathLike[str]) -> Path:
        """From the instance's folder. In a workbook, `#Sites` is another of its sheets."""
        is_own_sheet = os.fspath(name).startswith("#") and workbook_in(Path(self.file))
        return Path(f"{self.file}{name}") if is_own_sheet else self.folder / name

    def export(self, path: Path, column: str | None) -> Export:
        """A file of series, read once however many rows use it."""
        if path not in self._exports:
            self._exports[path] = read_export(
                path,
                [column] if column else [],
                zone=self.timeline.zone,
            )
        return self._exports[path]

    def warn_of_raw_bits(self) -> None:
        """No port is this fast, so the instance's other rates must show that it is meant."""
        limit = min(max(FASTEST_PORT, 100 * self.largest_rate), 100 * FASTEST_PORT)
        if high := [what for what, peak in self.bare_peaks.items() if peak > limit]:
            more = f" and {len(high) - 1} more series" if len(high) > 1 else ""
            warnings.warn(
                f"{high[0]}{more}: there is no unit, so {self.bare_peaks[high[0]]:,.0f} was read "
                "as Mb/s; give the unit, such as b/s",
                InputWarning,
                stacklevel=2,
            )


@dataclass(frozen=True)
class Cells:
    """The raw values of one field, one for each row of a table."""

    values: RawValues
    key: str
    origin: Origin
    reading: Reading
    unit: str | None = None
    decimals: Decimals = Decimals.LIKELY_POINT
    from_sheet: bool = False
    is_left_out: bool = False  # of the whole table, so that every value is None

    def __len__(self) -> int:
        return len(self.values)

    def complain(self, row: int | None, message: str) -> None:
        self.reading.complaints.add(self.origin.place(row, self.key), message)

    def each(self, parse: Callable[[Any], T], placeholder: Any) -> Iterator[T]:
        """Parse every value. A bad one is complained of, and `placeholder` stands in for it."""
        if self.is_left_out:
            with suppress(BadValue):
                return itertools.repeat(parse(None), len(self))
        return self._each(parse, placeholder)

    def _each(self, parse: Callable[[Any], T], placeholder: Any) -> Iterator[T]:
        for row, value in enumerate(self.values):
            try:
                yield parse(None if self.from_sheet and value == "" else value)
            except BadValue as error:
                self.complain(row, str(error))
                yield placeholder

    def unpack(self, value: Any) -> Any:
        """The list or record that a spreadsheet's cell spells out; any other value as it is."""
        if not (self.from_sheet and isinstance(value, str)):
            return value
        if value.startswith(("{", "[")):
            try:
                return parse_yaml(value, "the cell")
            except InputError:
                raise BadValue(f"{quote(value)} is not valid YAML; check its brackets") from None
        return [part.strip() for part in value.split("|")] if "|" in value else value


def is_omitted(value: object) -> bool:
    return value is None or isinstance(value, NullWord)


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )
