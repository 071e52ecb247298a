"""Traffic as monitoring tools and spreadsheets export it, whatever its format was."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from bitfreight.basics.arrays import Bools, Floats
from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.traffic import counters, headers, rates
from bitfreight.inputs.traffic.channels import WHOLE_TABLE, Channel
from bitfreight.inputs.traffic.rates import Unit
from bitfreight.inputs.traffic.records import Records
from bitfreight.inputs.traffic.table import Rows
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.zones import Times


@dataclass(frozen=True)
class Export:
    """Columns are given by their position in `headers`. What is wrong raises `InputError`."""

    path: Path
    _records: Records

    @property
    def headers(self) -> Sequence[str]:
        """The name of each column."""
        return self._records.table.headers

    @cached_property
    def sheet(self) -> Sheet:
        """Every cell as text. For a large file, this takes far more memory than the rest."""
        table = self._records.table
        cells = [column.text() for column in table.columns]
        return Sheet(
            self.path,
            [*table.headers],
            cells,
            self._records.lines(WHOLE_TABLE.rows),
            table.decimals,
        )

    def find(self, name: str) -> int:
        """The column with this header, whose case and unit may be left out."""
        matches = self._records.columns_named(name)
        if not matches:
            known = [*self.headers, *(label for one in self.channels for label in one.labels)]
            raise InputError(f"{self.path} has no column {quote(name)}; {suggest(name, known)}")
        if len(matches) > 1:
            raise InputError(
                f"{self.path} has {len(matches)} columns {quote(name)}; rename all but one"
            )
        return matches[0]

    @property
    def value_columns(self) -> list[int]:
        """The columns that may hold traffic: not times, labels or row numbers."""
        return self._records.roles.values

    @cached_property
    def channels(self) -> list[Channel]:
        """Its series: each column of values, for each port or direction that its rows name."""
        return [
            self._records.channel(group, one)
            for group in self._records.groups
            for one in self.value_columns
        ]

    def select(self, name: str | int) -> list[Channel]:
        """The channels of a column, by header or position, or those of a port or another label."""
        if isinstance(name, str) and not self._records.columns_named(name):
            wanted = name.casefold()
            if found := [one for one in self.channels if one.name.casefold() == wanted] or [
                one for one in self.channels if wanted in map(str.casefold, (one.port, *one.labels))
            ]:
                return found
        column = self.find(name) if isinstance(name, str) else name
        found = [one for one in self.channels if one.column == column]
        return found or [self._records.channel(group, column) for group in self._records.groups]

    @cached_property
    def times(self) -> Times | None:
        """When each row was sampled, if the file has dates."""
        if not self._records.roles.times:
            return None
        instants = np.empty(len(self._records.table))
        clock = np.empty(len(self._records.table))
        for group in self._records.groups:
            own = self._records.times_of(group.rows)
            instants[group.rows] = own.instants
            clock[group.rows] = own.clock
        return Times(instants, clock)

    def missing(self, column: int | Channel) -> Bools:
        """Which cells are empty, or say so with a word such as NaN."""
        channel = (
            column if isinstance(column, Channel) else self._records.channel(WHOLE_TABLE, column)
        )
        return rates.is_missing(self._records.cells(channel, channel._group.rows))

    def rates(
        self, column: int | Channel, unit: str | None = None, seconds: float | None = None
    ) -> Floats:
        """A column in Mb/s, with NaN for a missing sample and infinity for `unlimited`.

        `unit` is a rate, or the volume of a sample that lasts `seconds`. The file may give either.
        """
        channel = (
            column if isinstance(column, Channel) else self._records.channel(WHOLE_TABLE, column)
        )
        found = self._unit(channel, unit)
        amounts = self._amounts(channel, channel._group.rows, found)
        if not found.is_volume:
            return amounts
        periods = None if seconds else self._records.periods(channel._group.rows)
        times = None if seconds or periods is not None else self.times
        return amounts / self._lengths(channel, periods, times.step if times else seconds, times)

    def trace(
        self,
        channel: Channel,
        unit: str | None = None,
        seconds: float | None = None,
        *,
        is_counter: bool = False,
    ) -> Trace:
        """A channel's rates in order of time.

        Args:
            channel: One of `channels`.
            unit: A rate, or the volume of a sample. The file may give either.
            seconds: The length of a sample, where the timestamps do not show another.
            is_counter: Whether the values are a counter's readings, in the volume `unit`.
        """
        rows, trace = self._records.timing(channel, seconds)
        if is_counter:
            unit = unit or ("bytes" if self._counts_octets(channel) else None)
            return self._from_readings(channel, rows, self._unit(channel, unit), trace)
        found = self._unit(channel, unit)
        values = self._amounts(channel, rows, found)
        if found.is_volume:
            times = None if trace.is_pooled or trace.step == seconds else trace.times
            lengths = self._lengths(channel, self._records.periods(rows), trace.step, times)
            values /= np.nan_to_num(lengths, nan=seconds or np.nan)
        if trace.times is None and not channel.labels:
            # A spreadsheet saves an empty cell of a lone column as an empty line.
            lines = self._records.lines(rows) - self._records.table.line(0)
            spread = np.full(lines[-1] + 1, np.nan)
            spread[lines] = values
            values = spread
        return replace(trace, values=values)

    def doubt(self, channel: Channel, unit: str | None = None) -> str | None:
        """Why the channel may not be traffic in the unit that it would be read in, if so."""
        titles = channel._titles
        for title in titles:
            if named := headers.unit_in(title):
                if unit and not headers.agrees(named, self._unit(channel, unit)[:2]):
                    return rates.contradiction(unit, title)
                return None
        if self._has_own_units(channel):
            return None
        for title in titles:
            if measure := headers.other_measure(title, bool(unit)):
                return f"{quote(title)} holds {measure}, and not a rate; export the bits a second"
        table = self._records.table
        is_passed_over = table.traffic and channel.column not in self.value_columns
        is_hidden = not table.unit and any(map(headers.hides_unit, titles))
        # Where the header plainly lacks a unit, reading it says so.
        if (
            not unit
            and (is_passed_over or is_hidden)
            and not any(map(headers.hints_at_unit, titles))
        ):
            return rates.unclear_unit(channel.name)
        return None

    def place(self, channel: Channel) -> str:
        """Where a channel is, for the start of a message."""
        return f"{self.path}, field {channel.name}"

    def _warn(self, channel: Channel, message: str) -> None:
        warnings.warn(f"{self.place(channel)}: {message}", InputWarning, stacklevel=4)

    def _has_own_units(self, channel: Channel) -> bool:
        return rates.has_own_units(self._records.cells(channel, channel._group.rows))

    def _counts_octets(self, channel: Channel) -> bool:
        titles = channel._titles
        return any(map(headers.counts_octets, titles)) and not any(map(headers.unit_in, titles))

    def _unit(self, channel: Channel, stated: str | None) -> Unit:
        try:
            return rates.find_unit(channel._titles, stated, self._records.table)
        except BadValue as error:
            if not stated and self._has_own_units(channel):
                return rates.MBPS
            raise InputError(f"{self.place(channel)}: {error}") from None

    def _amounts(self, channel: Channel, rows: Rows, unit: Unit) -> Floats:
        cells = self._records.cells(channel, rows)
        place = self._records.places(rows, channel.column)
        may_be_mirrored = bool(channel.side) or len(self.channels) > 1
        decimals = self._records.table.decimals
        amounts = rates.amounts(cells, unit, decimals, place, may_be_mirrored=may_be_mirrored)
        if (amounts < 0).any():
            self._warn(channel, "all values are negative, as in a mirrored graph, and were negated")
            amounts = abs(amounts)
        written = amounts[~np.isnan(amounts)] / float(unit.factor)
        is_large = unit.is_volume or written.max(initial=0) > 1e7
        if is_large and counters.looks_like_readings(written, self._counts_octets(channel)):
            self._warn(
                channel,
                "the values rise like a counter's readings; if they are, bill them with "
                "--counters, or give the differences between them",
            )
        usual = self._records.table.unit
        if usual and headers.megabits_of(usual)[1] != unit.is_volume and not unit.is_assumed:
            kind = "the volume of a sample" if unit.is_volume else "a rate"
            self._warn(channel, f"it was read as {kind}, but this format usually holds {usual}")
        return amounts

    def _lengths(
        self, channel: Channel, periods: Floats | None, step: float | None, times: Times | None
    ) -> Floats | float:
        """The seconds that each sample's volume took. `times` are what the step was found from."""
        if periods is not None:
            return periods
        if step is None:
            raise InputError(
                f"{self.place(channel)}: the unit is a volume, and no timestamps tell how long a "
                "sample is; give the sample length, such as 5 min"
            )
        steps = np.diff(np.unique(times.instants)) if times else np.empty(0)
        if len(steps) and np.mean(abs(steps - step) > step / 2) > 0.1:
            self._warn(
                channel, f"the timestamps are uneven, and every volume was taken to last {step:g} s"
            )
        return step

    def _from_readings(self, channel: Channel, rows: Rows, unit: Unit, trace: Trace) -> Trace:
        if not unit.is_volume or trace.is_pooled:
            raise InputError(
                f"{self.place(channel)}: several counters share these rows; add a column port"
                if unit.is_volume
                else f"{self.place(channel)}: a counter counts a volume, and not a rate; give the "
                "unit, such as bytes"
            )
        self._lengths(channel, None, trace.step, None)
        cells = self._records.cells(channel, rows)
        place = self._records.places(rows, channel.column)
        readings = counters.readings_in(cells, self._records.table.decimals, place)
        rated, remarks = counters.rates_of(readings, ~rates.is_missing(cells), trace)
        for remark in remarks:
            self._warn(channel, remark)
        return replace(rated, values=rated.values * unit.factor.numerator / unit.factor.denominator)
