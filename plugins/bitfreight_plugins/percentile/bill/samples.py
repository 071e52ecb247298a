"""The samples of one link: parts of its record joined, and ports added up window by window."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight.files import Times, Trace, quote
from bitfreight_plugins.percentile.bill.ports import Port


@dataclass(frozen=True)
class Samples:
    """Rows in order of time. `sides` has each direction in Mb/s, with NaN where it is missing."""

    sides: Mapping[str, Floats]
    headers: Mapping[str, str]
    times: Times | None
    step: float | None
    stamps_end: bool = False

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

    @cached_property
    def starts(self) -> Floats:
        """The clock near the start of each sample, which decides its month."""
        assert self.times is not None
        if not (self.stamps_end and self.step):
            return self.times.clock
        # A poll that comes a little early must not move its sample into the month before.
        return self.times.clock - 0.9 * self.step

    def only(self, rows: Ints) -> "Samples":
        sides = {side: rates[rows] for side, rates in self.sides.items()}
        return replace(self, sides=sides, times=self.times[rows] if self.times else None)


def gather(ports: Sequence[Port], seconds: float | None, add: bool, as_zero: bool) -> Samples:
    sides = _by_side(ports, add)
    headers = {side: _name(traces, side, add) for side, traces in sides.items()}
    for port in ports:
        if bool(port.trace.times) != bool(ports[0].trace.times):
            raise _unlike(port, ports[0], "having timestamps")
    if ports[0].trace.times is None:
        rates = {side: _by_row(traces, add, as_zero) for side, traces in sides.items()}
        if len({len(one) for one in rates.values()}) > 1:
            raise _unlike(ports[-1], ports[0], "their number of rows, and have no timestamps")
        return Samples(rates, headers, None, seconds)
    if not add:
        sides = {side: [_joined(traces)] for side, traces in sides.items()}
    traces = [trace for own in sides.values() for trace in own]
    first = traces[0]
    assert first.times is not None
    length = max(filter(None, (seconds, *(trace.step for trace in traces))), default=None)
    are_aligned = len(traces) == len(sides) and all(
        one.times and np.array_equal(one.times.instants, first.times.instants) for one in traces
    )
    if are_aligned and not (first.is_pooled or (length and first.is_finer_than(length))):
        rates = {side: own[0].values for side, own in sides.items()}
        return Samples(rates, headers, first.times, length, first.stamps_end)
    return _in_windows(sides, headers, length or 300.0, as_zero)


def overlaps(ports: Sequence[Port]) -> Iterator[str]:
    spans = sorted(
        (port.side or "", port.trace.times.instants[0], port.trace.times.instants[-1], port.path)
        for port in ports
        if port.trace.times
    )
    pairs = itertools.pairwise(spans)
    for earlier, later in dict.fromkeys(
        (one[3], other[3]) for one, other in pairs if one[0] == other[0] and other[1] < one[2]
    ):
        yield (
            f"{earlier} and {later} overlap in time. They were joined as one link's record; "
            "if they are different ports, sum them with --add."
        )


def _by_side(ports: Sequence[Port], add: bool) -> dict[str, list[Trace]]:
    by_file = [[*own] for _, own in itertools.groupby(ports, lambda port: port.path)]
    for own in () if add else by_file:
        if len(own) != len(by_file[0]):
            raise _unlike(own[0], ports[0], "their number of traffic columns")
    if not {"in", "out"} <= {port.side for port in ports}:
        return {"traffic": [port.trace for port in ports]}
    for port in ports:
        if port.side is None:
            raise bf.InputError(
                f"{port.path}: nothing says whether {quote(port.trace.name)} is in or out, as "
                "it does of the others; add that to its header"
            )
    return {side: [port.trace for port in ports if port.side == side] for side in ("in", "out")}


def _unlike(one: Port, other: Port, what: str) -> bf.InputError:
    return bf.InputError(f"{one.path} and {other.path} differ in {what}; bill them one at a time")


def _name(traces: Sequence[Trace], side: str, add: bool) -> str:
    return f"{side} of {len(traces)} series" if add and len(traces) > 1 else traces[0].name


def _by_row(traces: Sequence[Trace], add: bool, as_zero: bool) -> Floats:
    parts = [trace.values for trace in traces]
    if not add:
        return np.concatenate(parts)
    if len({len(part) for part in parts}) > 1:
        raise bf.InputError(
            "the ports differ in their number of rows, and no timestamps tell which rows belong "
            "together; export them with their times"
        )
    return np.nansum(parts, axis=0) if as_zero else np.sum(parts, axis=0)


def _joined(parts: Sequence[Trace]) -> Trace:
    if len(parts) == 1:
        return parts[0]
    stamps_end = all(part.stamps_end for part in parts)
    instants, clocks = [], []
    for part in parts:
        assert part.times is not None
        lead = (part.step or 0) if part.stamps_end and not stamps_end else 0
        instants.append(part.times.instants - lead)
        clocks.append(part.times.clock - lead)
    order = np.argsort(np.concatenate(instants), kind="stable")
    times = Times(np.concatenate(instants), np.concatenate(clocks))[order]
    values = np.concatenate([part.values for part in parts])[order]
    step = min(filter(None, (part.step for part in parts)), default=times.step)
    return Trace(parts[0].name, values, times, step, stamps_end)


def _in_windows(
    sides: Mapping[str, Sequence[Trace]], headers: Mapping[str, str], length: float, as_zero: bool
) -> Samples:
    """A port counts as 0 before its first row and after its last. Between, its gap is the sum's."""
    traces = [trace for own in sides.values() for trace in own]
    clocks = [*{id(trace.times): trace.times for trace in traces if trace.times}.values()]
    origin = float(clocks[0].instants[0] - clocks[0].clock[0])  # windows follow the local clock
    windows = np.empty(0, np.int64)
    for trace in {id(trace.times): trace for trace in traces}.values():
        places = trace.in_windows(length, origin)[0]
        windows = windows if np.array_equal(windows, places) else np.union1d(windows, places)
    rates = {}
    for side, own in sides.items():
        total = np.zeros(len(windows))
        is_known = np.zeros(len(windows), np.bool_)
        for trace in own:
            places, means = trace.in_windows(length, origin)
            if np.isnan(means).all():
                continue
            rows = np.searchsorted(windows, places[~np.isnan(means)])
            spread = np.full(rows[-1] + 1 - rows[0], 0.0 if as_zero else np.nan)
            spread[rows - rows[0]] = means[~np.isnan(means)]
            total[rows[0] : rows[-1] + 1] += spread
            is_known[rows] = True
        rates[side] = np.where(is_known, total, np.nan)
    instants = origin + length * windows
    ahead = np.full(len(windows), -origin)
    for times in clocks:
        if (offsets := times.clock - times.instants).any():
            later = instants >= times.instants[0]
            ahead[later] = offsets[np.searchsorted(times.instants, instants[later], "right") - 1]
    return Samples(rates, headers, Times(instants, instants + ahead), length)
