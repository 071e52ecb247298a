"""The samples of one link, from one export or from several that follow each other."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight.files import Export, Times, quote
from bitfreight_plugins.percentile.bill.columns import choose

_LARGEST = 1e15


@dataclass(frozen=True)
class Samples:
    """Rows in order of time. `sides` has each direction in Mb/s, with NaN where it is missing."""

    sides: Mapping[str, Floats]
    headers: Mapping[str, str]
    times: Times | None
    step: float | None

    def __len__(self) -> int:
        return len(next(iter(self.sides.values())))

    @cached_property
    def lost_after(self) -> Ints:
        """How many samples the timestamps leave out after each row."""
        if self.times is None or self.step is None:
            return np.zeros(len(self), np.int64)
        steps = np.diff(self.times.instants, append=self.times.instants[-1]) / self.step
        return np.maximum(np.ceil(steps - 1.5), 0).astype(np.int64)

    @cached_property
    def repeats(self) -> Ints:
        """The rows whose timestamp an earlier row has."""
        return np.flatnonzero(np.diff(self.times.instants if self.times else [0]) == 0) + 1


def gather(
    exports: Sequence[Export], names: Sequence[str], unit: str | None, seconds: float | None
) -> Samples:
    chosen = [choose(export, names) for export in exports]
    for export, columns in zip(exports, chosen, strict=True):
        if len(columns) != len(chosen[0]) or bool(export.times) != bool(exports[0].times):
            what = "their number of traffic columns"
            raise bf.InputError(
                f"{export.sheet.path} and {exports[0].sheet.path} differ in "
                f"{what if len(columns) != len(chosen[0]) else 'having timestamps'}; files are "
                "joined as one link's record, so bill these one at a time"
            )
    pairs = list(zip(exports, chosen, strict=True))
    sides = {
        side: np.concatenate([_rates(one, columns[side], unit, seconds) for one, columns in pairs])
        for side in chosen[0]
    }
    headers = {side: exports[0].sheet.headers[column] for side, column in chosen[0].items()}
    if not (each := [export.times for export in exports if export.times]):
        return Samples(sides, headers, None, seconds)
    instants = np.concatenate([times.instants for times in each])
    order = np.argsort(instants, kind="stable")
    times = Times(instants[order], np.concatenate([times.clock for times in each])[order])
    sides = {side: rates[order] for side, rates in sides.items()}
    return Samples(sides, headers, times, seconds or times.step)


def overlaps(exports: Sequence[Export]) -> Iterator[str]:
    spans = sorted(
        (export.times.instants.min(), export.times.instants.max(), str(export.sheet.path))
        for export in exports
        if export.times
    )
    for (_, end, earlier), (start, _, later) in itertools.pairwise(spans):
        if start < end:
            yield (
                f"{earlier} and {later} overlap in time. They were joined as one link's record, "
                "not added up; bill different links one at a time."
            )


def _rates(export: Export, column: int, unit: str | None, seconds: float | None) -> Floats:
    sheet = export.sheet
    rates = export.rates(column, unit, seconds)
    for row in np.flatnonzero(rates > _LARGEST)[:1]:
        raise bf.InputError(
            f"{sheet.place(row, column)}: {quote(sheet.columns[column][row])} is too large; "
            f"check the unit, as a rate is at most {_LARGEST:g} Mb/s"
        )
    if export.times:
        return rates
    # A spreadsheet saves an empty cell of a lone column as an empty line.
    spread = np.full(sheet.lines[-1] - sheet.lines[0] + 1, np.nan)
    spread[sheet.lines - sheet.lines[0]] = rates
    return spread
