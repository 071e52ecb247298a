"""One series in order of time, and its samples gathered into windows of a given length."""

from dataclasses import dataclass

import numpy as np

from bitfreight.basics.arrays import Floats, Ints
from bitfreight.inputs.values.zones import Times

_EARLY = 0.1  # of a step: a poll that is this early belongs to the next window
_SAME = 1.05  # lengths that differ by less are one length
_ENOUGH_STEPS = 8


@dataclass(frozen=True)
class Trace:
    """A series in order of time.

    Attributes:
        name: That of its channel.
        values: One for each row, with NaN for a missing one. Rates are in Mb/s.
        times: Each row's timestamp, if the file has them.
        step: The seconds that a sample lasts, if that is known.
        stamps_end: Whether a timestamp marks the end of its sample, and not the start.
        is_pooled: Whether each sample has several rows, as of ports that nothing names.
    """

    name: str
    values: Floats
    times: Times | None
    step: float | None
    stamps_end: bool = False
    is_pooled: bool = False

    def is_finer_than(self, length: float) -> bool:
        """Whether several of its samples fit into so many seconds."""
        return self.times is not None and self.step is not None and self.step * _SAME < length

    def in_windows(self, length: float, origin: float) -> tuple[Ints, Floats]:
        """The windows that hold a row, in order, and the mean of the samples in each.

        Window `k` starts `origin + k * length` seconds after 1970. Pooled rows are added up.
        """
        assert self.times is not None
        step = self.step if self.step and self.is_finer_than(length) else length
        since = self.times.instants - origin
        places = np.round((since - self._phase(since, step)) / step).astype(np.int64)
        places, values = _gather(places - self.stamps_end, self.values, self.is_pooled)
        if step == length:
            return places, values
        return _gather(np.floor((places + 0.5) * step / length).astype(np.int64), values, False)

    def _phase(self, since: Floats, step: float) -> float:
        """How far into its window a poll usually comes. Rounding to that absorbs any jitter."""
        offsets = np.sort(since[:: len(since) // 1009 + 1] % step)
        if self.is_pooled:  # a round of polls ends at the longest silence
            silences = np.diff(offsets, append=offsets[0] + step)
            phase = offsets[silences.argmax()] + silences.max() / 2 + step / 2
        else:
            phase = np.angle(np.exp(2j * np.pi * offsets / step).sum()) / (2 * np.pi) * step
        return float((phase + _EARLY * step) % step - _EARLY * step)


def _gather(places: Ints, values: Floats, is_sum: bool) -> tuple[Ints, Floats]:
    firsts = np.flatnonzero(np.diff(places, prepend=places[0] - 1))
    if len(firsts) == len(places):
        return places, values
    is_present = ~np.isnan(values)
    counts = np.add.reduceat(is_present, firsts, dtype=np.int64)
    totals = np.add.reduceat(np.where(is_present, values, 0), firsts)
    totals[counts == 0] = np.nan
    return places[firsts], totals if is_sum else totals / np.maximum(counts, 1)


def sample_length(times: Times | None, given: float | None) -> float | None:
    """What the timestamps show, unless they allow the length that was `given`."""
    if times is None or times.step is None:
        return given
    if given is None or times.step * _SAME < given:
        return times.step
    steps = np.diff(times.instants)
    is_coarser = len(steps) >= _ENOUGH_STEPS and np.quantile(steps, 0.1) > given * _SAME
    return times.step if is_coarser else given


def pooled_length(instants: Floats, period: float | None) -> float | None:
    """The length of a sample, if rows in order of time come several to a sample.

    `period` is the length that the rows themselves state, if they do.
    """
    steps = np.diff(instants)
    if period:
        return period if np.sum(steps < period / 2) >= max(len(steps) / 3, 2) else None
    is_long = steps >= 45 if np.any(steps >= 45) else steps > 0
    is_frequent = np.sum(~is_long) >= max(len(steps) / 3, 3)
    if not (is_frequent and is_long.any()) or steps[~is_long].sum() > steps[is_long].sum() / 3:
        return None
    rounds = np.diff(np.r_[instants[0], instants[1:][is_long]])
    usual = float(np.median(rounds))
    if np.mean(abs(rounds - usual) < usual / 3) < 0.7 or (usual > 3600 and steps[~is_long].any()):
        return None
    return 60.0 * round(usual / 60) if usual > 50 else usual
