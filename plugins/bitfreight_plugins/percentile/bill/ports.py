"""The traces that are billed, read one file at a time so that only their numbers are held."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import bitfreight as bf
from bitfreight.files import Channel, Export, Trace, quote
from bitfreight_plugins.percentile.bill.columns import choose

_LARGEST = 1e15


@dataclass(frozen=True)
class Port:
    """One direction of one port, or the part of it that one file holds."""

    path: Path
    side: str | None
    trace: Trace


@dataclass(frozen=True)
class Reading:
    """The options that say what to read."""

    names: Sequence[str]
    unit: str | None
    seconds: float | None
    add: bool
    counters: bool

    def ports(self, exports: Iterable[Export]) -> list[Port]:
        found: list[Port] = []
        for export in exports:
            for side, channel in choose(export, self.names, self.unit, self.add):
                trace = self._trace(export, channel)
                # Ports that were polled together need their times only once.
                if found and _have_one_clock(trace, found[-1].trace):
                    trace = replace(trace, times=found[-1].trace.times)
                found.append(Port(export.path, side, trace))
        return found

    def _trace(self, export: Export, channel: Channel) -> Trace:
        trace = export.trace(channel, self.unit, self.seconds, is_counter=self.counters)
        if (trace.values > _LARGEST).any():
            row = int(np.argmax(export.rates(channel.column, self.unit, trace.step) > _LARGEST))
            sheet = export.sheet
            raise bf.InputError(
                f"{sheet.place(row, channel.column)}: {quote(sheet.columns[channel.column][row])} "
                f"is too large; check the unit, as a rate is at most {_LARGEST:g} Mb/s"
            )
        if trace.is_pooled and _repeats_itself(trace):
            return replace(trace, is_pooled=False)
        if trace.is_pooled and not self.add:
            raise bf.InputError(
                f"{export.place(channel)}: there are several rows for every {trace.step:g} s, as "
                "of several ports; sum them with --add, or add a column port and name one with "
                "--column"
            )
        return trace


def _have_one_clock(one: Trace, other: Trace) -> bool:
    if one.times is None or other.times is None:
        return False
    is_same = np.array_equal(one.times.instants, other.times.instants)
    return is_same and np.array_equal(one.times.clock, other.times.clock)


def _repeats_itself(trace: Trace) -> bool:
    """Whether its rows share their timestamps only with copies of themselves."""
    assert trace.times is not None
    steps = np.diff(trace.times.instants)
    rows = np.flatnonzero(steps < (trace.step or 0) / 2)
    is_copy = np.array_equal(trace.values[rows], trace.values[rows + 1], equal_nan=True)
    return is_copy and not steps[rows].any() and len(np.unique(trace.values)) > 1
