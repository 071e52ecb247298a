"""Traffic as monitoring tools and spreadsheets export it: a row for each sample."""

import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np

from bitfreight.basics.arrays import Bools, Floats
from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.inputs.text.sheet import Sheet, plain_numbers
from bitfreight.inputs.traffic import headers as export_headers
from bitfreight.inputs.traffic.layout import MISSING, is_number, read_layout
from bitfreight.inputs.values import timestamps, units
from bitfreight.inputs.values.complaints import BadValue, Complaints
from bitfreight.inputs.values.headers import split_header
from bitfreight.inputs.values.numbers import LARGEST
from bitfreight.inputs.values.timestamps import Times

_CELLS_TO_SNIFF = 20
_COUNTS_ROWS = re.compile(r"#|no\.?|index|row|slot|sample|period|(\w+_)?id")


def read_export(
    path: Path,
    expected: Collection[str] = (),
    *,
    date_order: str | None = None,
    zone: tzinfo | None = None,
    how_to_settle: str = "write dates like 2025-03-31",
) -> "Export":
    """Read samples under any header, or none. `expected` names help to find an odd header.

    `date_order` is `dmy`, `mdy` or `ymd`; `how_to_settle` ends the error where it is needed.
    Timestamps that name no time zone are in `zone`, and the others are converted to it.
    """
    return Export(*read_layout(path, expected), date_order, zone, how_to_settle)


@dataclass(frozen=True)
class Export:
    """Columns are given by their position in `sheet`. What is wrong raises `InputError`."""

    sheet: Sheet
    _preamble: Mapping[str, str]
    _date_order: str | None
    _zone: tzinfo | None
    _how_to_settle: str

    def find(self, name: str) -> int:
        """The column with this header, whose case and unit may be left out."""
        headers = self.sheet.headers
        path = self.sheet.path
        matches = [index for index, header in enumerate(headers) if header == name] or [
            index
            for index, header in enumerate(headers)
            if split_header(name) in (split_header(header), (split_header(header)[0], None))
        ]
        if not matches:
            raise InputError(f"{path} has no column {quote(name)}; {suggest(name, headers)}")
        if len(matches) > 1:
            raise InputError(f"{path} has {len(matches)} columns {quote(name)}; rename all but one")
        return matches[0]

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns that may hold traffic: not times, labels or row numbers."""
        return [
            column
            for column, header in enumerate(self.sheet.headers)
            if column not in self._time_columns
            and not export_headers.is_time_header(header)
            and not _COUNTS_ROWS.fullmatch(split_header(header)[0])
            and (not self._filled(column) or any(map(is_number, self._filled(column))))
        ]

    @cached_property
    def times(self) -> Times | None:
        """When each row was sampled, if the file has dates."""
        if not self._time_columns:
            return None
        parts = (self.sheet.columns[column].tolist() for column in self._time_columns)
        return timestamps.read_times(
            [" ".join(cells) for cells in zip(*parts, strict=True)],
            lambda row: self.sheet.place(row, self._time_columns[0]),
            self._date_order,
            self._zone,
            self._how_to_settle,
        )

    def missing(self, column: int) -> Bools:
        """Which cells are empty, or say so with a word such as NaN."""
        return np.isin(np.strings.lower(self.sheet.columns[column]), MISSING)

    def rates(self, column: int, unit: str | None = None, seconds: float | None = None) -> Floats:
        """A column in Mb/s, with NaN for a missing sample and infinity for `unlimited`.

        `unit` is a rate, or the volume of a sample that lasts `seconds`. The file may give either.
        """
        sheet = self.sheet
        cells = self.sheet.columns[column]
        try:
            factor, is_volume = self._unit(sheet.headers[column], unit)
        except BadValue as error:
            raise InputError(f"{sheet.path}, field {sheet.headers[column]}: {error}") from None
        lengths = self._lengths(column, seconds) if is_volume else 1.0
        rates = plain_numbers(cells, sheet.decimals)
        is_plain = rates <= LARGEST
        rates[is_plain] = units.scale_all(rates[is_plain], factor)
        complaints = Complaints()
        for row in np.flatnonzero(~is_plain & ~self.missing(column)).tolist():
            try:
                rates[row] = _parse(cells[row], factor, is_volume, sheet)
            except BadValue as error:
                complaints.add(sheet.place(row, column), str(error))
        complaints.raise_if_any()
        if is_volume:
            self._warn_of_counter(column, rates[~np.isnan(rates)])
        return rates / lengths

    def _unit(self, header: str, stated: str | None) -> tuple[Fraction, bool]:
        in_header = export_headers.unit_in(header)
        if stated:
            found = export_headers.megabits_of(stated)
            if in_header and not export_headers.agrees(in_header, found):
                raise BadValue(f"the unit {quote(stated)} contradicts {quote(header)}; remove one")
            return found
        label = self._preamble.get("vertical label", "")  # where Cacti has the unit
        unit = in_header or export_headers.unit_in(label)
        if unit and not export_headers.is_volume_in_bits(unit):
            return export_headers.megabits_of(unit)
        for text in [unit] if unit else filter(export_headers.hints_at_unit, (header, label)):
            raise BadValue(
                f"{quote(text)} does not say exactly what the numbers are; give the unit, "
                "such as B/s for bytes a second, or bytes for the bytes in each sample"
            )
        return Fraction(1), False

    def _lengths(self, column: int, seconds: float | None) -> Floats | float:
        """The seconds that each sample's volume took."""
        sheet = self.sheet
        names = [split_header(header) for header in self.sheet.headers]
        if seconds:
            return seconds
        if ("period", None) in names:  # LibreNMS times each poll
            periods = sheet.numbers(names.index(("period", None)))
            return np.where(periods > 0, periods, np.nan)
        if not (self.times and (step := self.times.step)):
            raise InputError(
                f"{sheet.path}, field {sheet.headers[column]}: the unit is a volume, and no "
                "timestamps tell how long a sample is; give the sample length, such as 5 min"
            )
        steps = np.diff(np.unique(self.times.instants))
        if np.mean(np.abs(steps - step) > step / 2) > 0.1:
            message = f"the timestamps are uneven, and every volume was taken to last {step:g} s"
            warnings.warn(f"{sheet.path}: {message}", InputWarning, stacklevel=3)
        return step

    def _warn_of_counter(self, column: int, volumes: Floats) -> None:
        if len(volumes) > _CELLS_TO_SNIFF and np.mean(np.diff(volumes) > 0) > 0.95:
            warnings.warn(
                f"{self.sheet.path}, field {self.sheet.headers[column]}: the values keep rising; "
                "if they are a counter's readings, give the differences between them instead",
                InputWarning,
                stacklevel=3,
            )

    def _filled(self, column: int) -> list[str]:
        cells = self.sheet.columns[column]
        first = [cell for cell in cells[:_CELLS_TO_SNIFF] if cell.casefold() not in MISSING]
        return first or cells[~self.missing(column)][:_CELLS_TO_SNIFF].tolist()

    @cached_property
    def _time_columns(self) -> list[int]:
        """The column of timestamps, or one of dates and one of clocks."""
        columns = range(len(self.sheet.headers))
        dates = [column for column in columns if self._has_dates(column)]
        clocks = [one for one in columns if any(map(timestamps.is_clock, self._filled(one)))]
        if whole := [one for one in dates if self._has_clocks_too(one)]:
            return whole[:1]
        return dates[:1] + clocks[:1] if dates else []

    def _has_clocks_too(self, column: int) -> bool:
        return any(":" in cell or timestamps.is_unix_time(cell) for cell in self._filled(column))

    def _has_dates(self, column: int) -> bool:
        cells = self._filled(column)
        if export_headers.is_time_header(self.sheet.headers[column]):
            if all(map(timestamps.is_spreadsheet_day, cells)):
                return not all(map(str.isdecimal, cells))  # or else they may count seconds
            # Whatever is neither a count nor a clock is meant as a date, and must be read as one.
            return any(
                timestamps.is_date(cell)
                or timestamps.is_unix_time(cell)
                or not (re.fullmatch(r"\w?\d{0,8}([.,]\d+)?", cell) or timestamps.is_clock(cell))
                for cell in cells
            )
        if any(
            timestamps.is_date(cell) and not re.fullmatch(r"\d+|.* \d{3}", cell) for cell in cells
        ):
            return True
        if column or len(self.sheet.headers) == 1 or not all(map(timestamps.is_unix_time, cells)):
            return False
        # Rates in b/s are as large as Unix times, but do not go up in even steps.
        steps = np.diff([int(re.sub(r"[.,].*", "", cell)[:10]) for cell in cells])
        usual = np.median(steps) if len(steps) else 0
        return bool(0 < abs(usual) <= 86_400 and np.mean(abs(steps / usual - 1) < 0.1) >= 0.5)


def _parse(cell: str, factor: Fraction, is_volume: bool, sheet: Sheet) -> float:
    if not units.has_unit(cell):
        rate = units.scale(units.RATE.parse(cell, None, sheet.decimals), factor)
    elif is_volume:
        rate = units.VOLUME.parse(cell, None, sheet.decimals) * export_headers.MEGABITS_IN_A_GB
    else:
        rate = units.RATE.parse(cell, None, sheet.decimals)
    if rate < 0:
        raise BadValue(f"{quote(cell)} is negative; give a value of 0 or more")
    return rate
