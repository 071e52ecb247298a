"""A series written as `{file, column, unit}`: a channel of an export."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.basics.errors import InputError, InputWarning, list_some, quote, suggest
from bitfreight.inputs.tables.amounts import Duration, Number
from bitfreight.inputs.tables.cells import Cells, Reading, is_omitted
from bitfreight.inputs.traffic.channels import WHOLE_TABLE, Channel
from bitfreight.inputs.traffic.exports import Export
from bitfreight.inputs.traffic.headers import unit_in
from bitfreight.inputs.traffic.rates import is_missing
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import MOST_COMPLAINTS, BadValue, Origin
from bitfreight.inputs.values.headers import split_header

KEYS = ("file", "column", "unit", "sample_length")


@dataclass(frozen=True)
class SeriesFile:
    export: Export
    channel: Channel
    wanted: str | None
    unit: str | None
    seconds: float | None

    @classmethod
    def find(cls, source: Mapping[str, Any], reading: Reading) -> "SeriesFile":
        for key in source:
            if key not in KEYS:
                raise BadValue(f"{quote(key)} is not a key of a series; {suggest(key, KEYS)}")
        file, wanted, unit, length = (
            None if is_omitted(source.get(key)) else str(source[key]) for key in KEYS
        )
        if not file:
            raise BadValue(f"{quote(dict(source))} is incomplete; give both file and column")
        export = reading.export(reading.path_of(file), wanted)
        nowhere = Cells([], "", Origin(file), reading)
        seconds = Duration(positive=True).parse(length, nowhere) if length else None
        return cls(export, _channel(export, wanted, reading), wanted, unit, seconds)

    @property
    def what(self) -> str:
        return f"column {quote(self.channel.name)} of {self.export.path}"

    def read(self, each: Number, cells: Cells, slots: int) -> Floats:
        if self.seconds and each.dimension is not units.RATE:
            raise BadValue("this field is not a rate; remove the sample_length")
        timeline = cells.reading.timeline
        try:
            if timeline.calendar is None or not self.export._records.roles.times:
                return self._by_row(each, cells, slots)
            rows, timing = self.export._records.timing(self.channel, self.seconds)
            values = self._values(each, cells, rows, True)
        except InputError as error:
            if len(cells.reading.complaints) >= MOST_COMPLAINTS:
                raise
            raise BadValue(str(error)) from None
        is_rate = each.dimension is units.RATE
        trace = replace(timing, values=values)
        values = timeline.in_slots(trace, slots, self.export.path, self.what, is_rate)
        return each.read(
            Cells(values, self.channel.name, Origin(str(self.export.path)), cells.reading)
        )

    def _by_row(self, each: Number, cells: Cells, slots: int) -> Floats:
        """Each row is a slot. Timestamps still put them in order, if they can be read."""
        missing = self.export.missing(self.channel)
        rows = self.export._records.rows(self.channel)
        fix = (
            "; with timestamps, give start, period or gaps"
            if self.export._records.roles.times
            else ""
        )
        if len(rows) != slots:
            raise BadValue(wrong_length(self.what, len(rows), slots) + fix)
        for row in rows[missing][:1]:
            line = self.export._records.table.line(row)
            raise BadValue(f"{self.what} is empty in row {line}; give each slot a value{fix}")
        if (dated := self._dated()) is None:
            values = self._values(each, cells, rows, False)
        else:
            rows, timing = dated.export._records.timing(dated.channel, self.seconds)
            values = dated._values(each, cells, rows, True)
            cells.reading.timeline.note(timing, self.what, is_sure=dated is self)
            assert timing.times is not None
            if (np.diff(timing.times.instants) == 0).any():  # only the file knows their order
                order = np.argsort(rows)[:: 1 if rows[0] < rows[-1] or timing.step is None else -1]
                values, rows = values[order], rows[order]
        origin = Origin(str(self.export.path), lines=self.export._records.lines(rows))
        return each.read(Cells(values, self.channel.name, origin, cells.reading))

    def _dated(self) -> "SeriesFile | None":
        """Itself if its timestamps can be read, or a copy that guesses which number is the day."""
        found = []
        for order in (None, "dmy", "mdy") if self.export._records.roles.times else ():
            records = replace(self.export._records, date_order=order)
            export = Export(records.path, records) if order else self.export
            with suppress(InputError):
                if times := export._records.timing(self.channel, None)[1].times:
                    if order is None:
                        return self
                    found.append((np.ptp(times.instants), order, export))
        return replace(self, export=min(found)[2]) if found else None

    def _values(self, each: Number, cells: Cells, rows: Ints, is_timed: bool) -> Floats:
        """In the field's own unit, for these rows, with NaN for a missing one."""
        export = self.export
        header = export.headers[self.channel.column]
        wanted = (
            self.wanted if self.wanted and export._records.columns_named(self.wanted) else header
        )
        unit = _unit(each.dimension, self.unit, header, wanted)
        if each.dimension is units.RATE:
            unit = unit or (None if unit_in(header) else cells.unit)
            if doubt := export.doubt(self.channel, unit):
                message = f"{export.place(self.channel)}: {doubt}. It was read as {unit or 'Mb/s'}"
                warnings.warn(message, InputWarning, stacklevel=2)
            if is_timed:
                rates = export.trace(self.channel, unit, self.seconds).values
            else:
                rates = export.rates(self.channel, unit, self.seconds)
            if export._unit(self.channel, unit).is_assumed and not export._has_own_units(
                self.channel
            ):
                cells.reading.bare_peaks[self.what] = np.max(
                    rates, initial=0, where=np.isfinite(rates)
                )
            return rates
        if each.dimension is None:
            unit = _unit_of_plain_number(each, header)
        texts = export._records.table.columns[self.channel.column].text(rows)
        is_filled = ~is_missing(texts)
        origin = Origin(str(export.path), lines=export._records.lines(rows[is_filled]))
        decimals = export._records.table.decimals
        before = len(cells.reading.complaints)
        values = np.full(len(rows), np.nan)
        values[is_filled] = each.read(
            Cells(
                texts[is_filled], header, origin, cells.reading, unit or cells.unit, decimals, True
            )
        )
        # A bad cell has been complained of, and is no gap besides.
        return (
            values if len(cells.reading.complaints) == before else np.where(is_filled, 1.0, np.nan)
        )


def wrong_length(what: str, length: int, slots: int) -> str:
    return f"{what} has {length} values but slots is {slots}; give one value for each slot"


def _channel(export: Export, wanted: str | None, reading: Reading) -> Channel:
    try:
        found = export.select(wanted) if wanted else export.channels
    except InputError as error:
        raise BadValue(str(error)) from None
    if len(found) == 1:
        return found[0]
    names = list_some([one.name for one in found] or export.headers)
    is_one_column = len({one.column for one in found}) == 1
    if (
        is_one_column
        and not reading.timeline.calendar
        and len(export._records.table) == reading.parts.get("slots")
    ):
        message = f"{export.path} holds the series {names}, whose rows were read as one"
        warnings.warn(message, InputWarning, stacklevel=2)
        return export._records.channel(WHOLE_TABLE, found[0].column)
    raise BadValue(f"{export.path} has the columns {names}; give one of them as column")


def _unit_of_plain_number(each: Number, header: str) -> str | None:
    """`(%)` and `($/TB)` change what the numbers mean, where `(EU)` does not."""
    unit = split_header(header)[1]
    try:
        return each.check_unit(unit) if unit and re.search(r"%|/|\bper\b", unit) else None
    except BadValue as error:
        raise BadValue(f"in {quote(header)}, {error}") from None


def _unit(
    dimension: units.Dimension | None, stated: str | None, header: str, wanted: str
) -> str | None:
    in_header = split_header(header)[1]
    if dimension is None:
        if stated:
            raise BadValue(f"this field has no unit; remove the unit {quote(stated)}")
        return None
    # Brackets in a header that was asked for by its whole name may be no unit: `demand (EU)`.
    may_be_no_unit = header == wanted or stated
    if dimension is units.RATE:  # the export itself weighs the header's unit against this one
        return stated if may_be_no_unit else in_header
    if in_header and may_be_no_unit and not dimension.find_factor(in_header):
        in_header = None
    factors = {dimension.factor(str(unit)) for unit in (stated, in_header) if unit}
    if len(factors) > 1:
        raise BadValue(f"the unit {quote(stated)} contradicts {quote(header)}; remove one")
    return stated or in_header
