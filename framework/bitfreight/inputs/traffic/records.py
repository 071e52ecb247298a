"""The rows of an export: which belong to each series, and when each was sampled."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.traffic import channels, headers, rates, traces
from bitfreight.inputs.traffic.channels import WHOLE_TABLE, Channel, Group
from bitfreight.inputs.traffic.columns import Roles
from bitfreight.inputs.traffic.table import Column, Rows, TrafficTable
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values import timestamps, zones
from bitfreight.inputs.values.headers import split_header
from bitfreight.inputs.values.zones import Times


@dataclass(frozen=True)
class Records:
    path: Path
    table: TrafficTable
    date_order: str | None
    zone: tzinfo | None
    how_to_settle: str
    _timings: dict[Any, tuple[Ints, Trace]] = field(default_factory=dict, init=False, repr=False)

    def columns_named(self, name: str) -> list[int]:
        return [index for index, header in enumerate(self.table.headers) if header == name] or [
            index
            for index, header in enumerate(self.table.headers)
            if split_header(name) in (split_header(header), (split_header(header)[0], None))
        ]

    @cached_property
    def roles(self) -> Roles:
        return Roles(self.table)

    @cached_property
    def groups(self) -> Sequence[Group]:
        groups: Sequence[Group] = [WHOLE_TABLE]
        clock = None
        if self.roles.labels and self.roles.times:
            with suppress(InputError):  # reported when the times are asked for
                stamps, codes = self._stamps
                clock = lambda rows: stamps.shown[codes[rows]]  # noqa: E731
        for position in self.roles.labels:
            is_sure = self.table.headers[position] in self.table.labels
            is_label = is_sure or headers.names_series(self.table.headers[position])
            cells = self.table.columns[position]
            groups = channels.split(groups, cells, position, is_label, is_sure, clock)
        return groups

    def channel(self, group: Group, column: int) -> Channel:
        measures = [
            self.table.columns[at].text_at(_row_at(group.rows, 0))
            for at in self.roles.labels
            if headers.names_measure(self.table.headers[at])
        ]
        is_only = len(self.roles.values) == 1
        return channels.channel(group, column, self.table.headers[column], measures, is_only)

    @cached_property
    def _stamps(self) -> tuple[timestamps.Stamps, NDArray[Any]]:
        """Each different timestamp, read once, and every row's place among them."""
        column, *clocks = (self.table.columns[one] for one in self.roles.times)
        if clocks:
            column = Column(column.text() + " " + clocks[0].text())
        elif column.is_numeric and (stamps := timestamps.unix_stamps(column.values)):
            return stamps, np.arange(len(column), dtype=np.int32)
        texts, codes = column.distinct()
        return timestamps.read_stamps(
            texts,
            lambda code: self._blame_time(int(np.argmax(codes == code))),
            self.date_order,
            self.how_to_settle,
        ), codes

    def times_of(self, rows: Rows) -> Times:
        stamps, codes = self._stamps
        own = stamps[codes[rows]]
        return zones.in_zone(own, self.zone, lambda at: self._blame_time(_row_at(rows, at)))

    def _blame_time(self, row: int) -> str:
        text = " ".join(self.table.columns[one].text_at(row) for one in self.roles.times)
        return f"{self._place(row, self.roles.times[0])}: {quote(text)}"

    def rows(self, channel: Channel) -> Ints:
        rows = channel._group.rows
        return np.arange(len(self.table)) if isinstance(rows, slice) else rows

    def timing(self, channel: Channel, seconds: float | None) -> tuple[Ints, Trace]:
        """The channel's rows in order of time, and a trace that is 0 where they have a value."""
        key = channel._group, seconds
        if key not in self._timings:
            self._timings.clear()  # a group's channels come one after the other
            self._timings[key] = self._in_order(self.rows(channel), seconds)
        rows, trace = self._timings[key]
        values = np.where(rates.is_missing(self.cells(channel, rows)), np.nan, 0.0)
        return rows, replace(trace, name=channel.name, values=values)

    def _in_order(self, rows: Ints, seconds: float | None) -> tuple[Ints, Trace]:
        times = self.times_of(rows) if self.roles.times else None
        if times and (np.diff(times.instants) < 0).any():
            order = np.argsort(times.instants, kind="stable")
            rows = rows[order]
            times = times[order]
        periods = self.periods(rows)
        period = None if periods is None else _usual(periods)
        pooled = traces.pooled_length(times.instants, period) if times else None
        step = pooled or period or traces.sample_length(times, seconds)
        return rows, Trace("", np.empty(0), times, step, self.table.stamps_end, bool(pooled))

    def cells(self, channel: Channel, rows: Rows) -> NDArray[Any]:
        return self.table.columns[channel.column].cells(rows)

    def lines(self, rows: Rows) -> Ints:
        lines = self.table.lines
        return (np.arange(1, len(self.table) + 1) if lines is None else np.asarray(lines))[rows]

    def _place(self, row: int, column: int) -> str:
        return f"{self.path}, row {self.table.line(row)}, field {self.table.headers[column]}"

    def places(self, rows: Rows, column: int) -> Callable[[int], str]:
        return lambda at: self._place(_row_at(rows, at), column)

    def periods(self, rows: Rows) -> Floats | None:
        """The seconds of each sample, where the rows state them as LibreNMS's do."""
        names = [split_header(header) for header in self.table.headers]
        if ("period", None) not in names:
            return None
        column = names.index(("period", None))
        cells = self.table.columns[column].cells(rows)
        try:
            periods = rates.amounts(cells, rates.MBPS, self.table.decimals, str)
        except InputError:
            return None
        # Under that header, numbers that go on rising count the rows.
        if len(periods) > 2 and (abs(np.diff(periods)) == 1).all() and np.ptp(periods) > 1:
            return None
        return np.where(periods > 0, periods, np.nan) if (periods > 0).any() else None


def _row_at(rows: Rows, position: int) -> int:
    return int(position if isinstance(rows, slice) else rows[position])


def _usual(periods: Floats) -> float:
    period = float(np.nanmedian(periods))
    minutes = 60.0 * round(period / 60)
    return minutes if abs(period - minutes) <= 0.05 * minutes else period
