"""What each column of a table holds: timestamps, labels or values."""

import re
from functools import cached_property

import numpy as np

from bitfreight.inputs.traffic import headers
from bitfreight.inputs.traffic.layout import is_number
from bitfreight.inputs.traffic.rates import is_missing
from bitfreight.inputs.traffic.table import TrafficTable
from bitfreight.inputs.values import timestamps

_CELLS_TO_SNIFF = 20


class Roles:
    """Columns are given by their position."""

    def __init__(self, table: TrafficTable) -> None:
        self._table = table
        self._names = table.headers
        self._first = [self._first_filled(column) for column in range(len(table.headers))]

    @cached_property
    def times(self) -> list[int]:
        """The column of timestamps, or one of dates and one of clocks."""
        columns = [one for one, name in enumerate(self._names) if name not in self._table.traffic]
        dates = [column for column in columns if self._has_dates(column)]
        if whole := [one for one in dates if self._has_clocks_too(one)]:
            # The span of a query, or when a file was made, is the same in every row.
            return [min(whole, key=self._is_constant)] if len(whole) > 1 else whole
        clocks = [one for one in columns if any(map(timestamps.is_clock, self._first[one]))]
        return dates[:1] + clocks[:1] if dates else []

    @cached_property
    def values(self) -> list[int]:
        """The columns that may hold traffic: not times, labels or row numbers."""
        if self._table.traffic:
            return [one for one, name in enumerate(self._names) if name in self._table.traffic]
        return [
            column
            for column, name in enumerate(self._names)
            if column not in self.times
            and not (headers.is_time_header(name) or headers.counts_rows(name))
            and not (name in self._table.labels or self._numbers_ports(column))
            and (not self._first[column] or any(map(is_number, self._first[column])))
        ]

    @cached_property
    def labels(self) -> list[int]:
        """The columns that may name series, the most telling first."""
        if self._table.labels:
            return [one for one, name in enumerate(self._names) if name in self._table.labels]
        found = [
            column
            for column, name in enumerate(self._names)
            if column not in self.values
            and not (column in self.times or headers.is_time_header(name))
            and (headers.names_series(name) or not any(map(is_number, self._first[column])))
            and not self._has_dates(column)
        ]
        return sorted(found, key=lambda one: any(map(is_number, self._first[one])))

    def _numbers_ports(self, column: int) -> bool:
        """Whole numbers under `port` are its names if there are other numbers beside them."""
        if not (self.times and headers.names_port(self._names[column])):
            return False
        others = set(range(len(self._names))) - {column, *self.times}
        return all(map(str.isdecimal, self._first[column])) and any(
            headers.side_of(self._names[one]) or headers.is_value_header(self._names[one])
            for one in others
        )

    def _first_filled(self, column: int) -> list[str]:
        cells = self._table.columns[column]
        first = cells.text(slice(_CELLS_TO_SNIFF)).tolist()
        if filled := [cell for cell in first if cell.casefold() not in headers.MISSING]:
            return filled
        return cells.text(np.flatnonzero(~is_missing(cells.cells()))[:_CELLS_TO_SNIFF]).tolist()

    def _is_constant(self, column: int) -> bool:
        return len(self._table.columns[column].distinct()[0]) == 1

    def _has_clocks_too(self, column: int) -> bool:
        return any(":" in cell or timestamps.is_unix_time(cell) for cell in self._first[column])

    def _has_dates(self, column: int) -> bool:
        cells = self._first[column]
        if headers.is_time_header(self._names[column]):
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
            not re.fullmatch(r"\d+|.* \d{3}", cell) and timestamps.is_date(cell) for cell in cells
        ):
            return True
        if column or len(self._names) == 1 or not all(map(timestamps.is_unix_time, cells)):
            return False
        # Rates in b/s are as large as Unix times, but do not go up in even steps.
        steps = np.diff([int(re.sub(r"[.,].*", "", cell)[:10]) for cell in dict.fromkeys(cells)])
        usual = np.median(steps) if len(steps) else 0
        return bool(0 < abs(usual) <= 86_400 and np.mean(abs(steps / usual - 1) < 0.1) >= 0.5)
