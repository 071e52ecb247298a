"""Forecasts of several series at once: of the next slot, and of the rest of the period."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.controllers.auto.parameters import AutoParameters

_GAINS = np.array([[1.0], [0.6], [0.35], [0.2], [0.1]])
_TREND_GAINS = _GAINS**2 / 8
_TREND_DAMPING = 0.97
_ERROR_MEMORY = 0.98
_VOTE_OF_ALL = 2
_JUMP = 4  # in mean errors; a larger change is taken in at once

_MOST_CYCLES = 6
_PRIOR_DAYS = 1 / 8  # the weight of the guess that a series is as high as on an earlier day
_MOST_MISMATCH = 0.4  # as a share of all traffic
_NOISE = 0.2  # of a sample's logarithm about the daily curve
_AMPLITUDES = np.array([1.2, 0.4, 0.4, 0.1, 0.1])  # likely sizes of that curve's terms


class Smoother:
    """Holt's linear smoothing with several gains, of which each series follows the best so far."""

    def __init__(self, first: Floats) -> None:
        self._level = np.tile(first, (len(_GAINS), 1))
        self._trend = np.zeros(self._level.shape)
        self._error = np.zeros(self._level.shape)
        self._weight = 0.0

    def predict(self) -> Floats:
        # A single series says little about the gains, so all have a vote.
        relative = self._error / np.maximum(self._error.mean(axis=0), np.finfo(float).tiny)
        best = np.argmin(relative + _VOTE_OF_ALL * relative.mean(axis=1, keepdims=True), axis=0)
        return np.maximum(self._level + self._trend, 0.0)[best, np.arange(len(best))]

    def update(self, sample: Floats) -> None:
        expected = self._level + self._trend
        error = sample - expected
        is_jump = np.abs(error) * self._weight > _JUMP * self._error
        self._level = expected + np.where(is_jump, 1.0, _GAINS) * error
        self._trend = _TREND_DAMPING * self._trend + np.where(is_jump, 0.0, _TREND_GAINS) * error
        self._error = _ERROR_MEMORY * self._error + np.abs(error)
        self._weight = _ERROR_MEMORY * self._weight + 1


class Scenario:
    """One course of the series over the period, at some of its slots.

    Its random numbers are drawn once, so it changes only as the record grows.
    """

    def __init__(
        self, slots: Ints, series: int, parameters: AutoParameters, rng: np.random.Generator
    ) -> None:
        self._slots = slots
        self._cycle_drawn = rng.random(len(slots))
        self._deviation = parameters.spread * rng.standard_normal((len(slots), series))

    def draw(self, record: Floats, first: int, day: int) -> Floats:
        """The series at its slots, `[row, series]`. Rows that are past mean nothing.

        Args:
            record: `[slot, series]`, the history and then the period so far. It is not empty.
            first: Where the period starts in it.
            day: The slots of a day.
        """
        if len(record) >= day and not _is_misleading(record, first, day):
            return self._earlier_cycles(record, first, day)
        start = first if len(record) > first else 0
        return self._daily_curve(record[start:], self._slots + first - start, day)

    def _earlier_cycles(self, record: Floats, first: int, day: int) -> Floats:
        """Each row is its time in one of the last weeks, or else days, scaled to the present."""
        cycle = 7 * day if len(record) >= 7 * day else day
        cycles = min(len(record) // cycle, _MOST_CYCLES)
        back = (self._cycle_drawn * cycles).astype(np.int64)
        latest = len(record) - cycle + (first + self._slots - len(record)) % cycle
        prior = _PRIOR_DAYS * day * record[-day:].mean(axis=0) + np.finfo(float).tiny
        growth = np.ones((cycles, record.shape[1]))
        for ago in range(cycles):
            now, then = _sums(record, first, cycle, (ago + 1) * cycle)
            growth[ago] = (now + prior) / (then + prior)
        return record[latest - back * cycle] * growth[back]

    def _daily_curve(self, record: Floats, slots: Ints, day: int) -> Floats:
        """Bayesian regression of each series' logarithm on the first two harmonics of a day."""
        floor = 0.05 * record.mean(axis=0) + np.finfo(float).tiny
        logarithm = np.log(record + floor)
        mean = logarithm.mean(axis=0)
        known = _harmonics(np.arange(len(record)) / day)
        wanted = _harmonics(slots / day)
        covariance = np.linalg.inv(known.T @ known / _NOISE**2 + np.diag(_AMPLITUDES**-2.0))
        weights = covariance @ (known.T @ (logarithm - mean)) / _NOISE**2
        doubt = np.sqrt(((wanted @ covariance) * wanted).sum(axis=1, keepdims=True))
        return np.maximum(np.exp(mean + wanted @ weights + doubt * self._deviation) - floor, 0.0)


def _sums(record: Floats, first: int, most: int, shift: int) -> tuple[Floats, Floats]:
    """Each series' sum over the period's last `most` slots, and over those `shift` earlier."""
    start = max(first, len(record) - most, shift)
    return record[start:].sum(axis=0), record[start - shift : len(record) - shift].sum(axis=0)


def _is_misleading(record: Floats, first: int, day: int) -> bool:
    """Whether the first day has so far been unlike the history's last, whatever their sizes."""
    if len(record) >= first + day:
        return False
    now, then = _sums(record, first, day, day)
    mismatch = np.abs(now * then.sum() - then * now.sum()).sum()
    return bool(mismatch > _MOST_MISMATCH * now.sum() * then.sum())


def _harmonics(days: Floats) -> Floats:
    angle = 2 * np.pi * days
    waves = [wave(order * angle) for order in (1, 2) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones(len(days)), *waves])
