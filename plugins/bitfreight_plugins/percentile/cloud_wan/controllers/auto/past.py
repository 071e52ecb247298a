"""The demand so far, split into a trend, a weekly profile and the shape of each past day."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters

_PROFILE_DAYS = 28
_POINTS = 255  # that stand for a window
_CLIP = 0.5
_SURGE = 1.3  # times the median day, for two days running


class Past:
    """Logarithms of demand, indexed `[slot, client]`, where slots count on from the history.

    Attributes:
        logs: Filled up to `now`.
        offset: Added to demand before the logarithm, as demand may be 0.
        profile: The usual deviation from the trend, indexed by the slot modulo a week.
        shape: The deviation from the trend in the whole days before `shaped_until`.
        surges: How many there were in those days.
    """

    def __init__(self, history: Floats, slots: int, day: int, parameters: AutoParameters) -> None:
        history = history[-parameters.memory_days * day :]
        self.day = day
        self.now = len(history)
        self.offset = 1e-3 * history.mean() if history.any() else 1e-3
        self.logs = np.zeros((self.now + slots, history.shape[1]))
        self.logs[: self.now] = np.log(history + self.offset)
        self.profile = np.zeros((7 * day, history.shape[1]))
        self.shape = self.logs[:0]
        self.shaped_until = 0
        self.surges = 0
        self._parameters = parameters
        self.decompose()

    def decompose(self) -> None:
        """Bring the profile and the shape up to date. Medians keep surges out of the trend."""
        day = self.day
        days = min(self.now // day, self._parameters.memory_days)
        if days == 0:
            seen = self.logs[: self.now]
            self.shape = seen - np.median(seen, axis=0) if self.now else seen
            self.shaped_until = self.now
        if days == 0 or (len(self.shape) >= day and self.now < self.shaped_until + day):
            return
        logs = self.logs[self.now - days * day : self.now].reshape(days, day, -1)
        daily = logs.mean(axis=1)
        width = min(days, self._parameters.trend_days)
        medians = np.median(sliding_window_view(daily, width, 0), axis=2)
        trend = medians[np.clip(np.arange(days) - width // 2, 0, days - width)]
        self.shape = (logs - trend[:, None]).reshape(days * day, -1)
        self.shaped_until = self.now

        totals = np.exp(daily).sum(axis=1)
        is_high = totals > _SURGE * np.median(totals)
        is_surging = 1 * (is_high[1:] & is_high[:-1])
        self.surges = int(np.sum(np.diff(is_surging, prepend=0) > 0))

        cycle = np.median((logs - daily[:, None])[-_PROFILE_DAYS:], axis=0)
        half = day // 72
        cycle = np.mean([np.roll(cycle, by, axis=0) for by in range(-half, half + 1)], axis=0)
        weekdays = np.zeros((7, daily.shape[1]))
        if days >= 14:
            weeks = (daily - trend)[days % 7 :]
            weekdays = np.median(weeks.reshape(-1, *weekdays.shape), axis=0)
        # The weekday's part changes gradually, or it would look like a jump in demand.
        at = (np.arange(7 * day) + 0.5) / day - 0.5
        weekly = [np.interp(at, np.arange(7), column, period=7) for column in weekdays.T]
        self.profile = np.roll(np.tile(cycle, (7, 1)) + np.transpose(weekly), self.now, axis=0)

    def heights(self, windows: Sequence[float]) -> Floats:
        """Demand less its profile in each window of days, indexed `[window, client]`.

        It is the median, which ignores spikes. Under a week it is a clipped mean about the median,
        which is quicker to see a surge, and gives the most weight to the busy hours.
        """
        lengths = np.clip(np.multiply(windows, self.day), 1, self.now)
        ages = (lengths[:, None] * np.arange(_POINTS) / _POINTS).astype(int)
        slots = self.now - 1 - ages
        profile = self.profile[slots % len(self.profile)]
        deviations = self.logs[slots] - profile
        median = np.median(deviations, axis=1)
        clip = _CLIP * np.maximum(lengths / self.day, 1)[:, None, None] ** 0.5
        ratios = np.exp(np.clip(deviations - median[:, None], -clip, clip))
        mean = median + np.log(np.average(ratios, axis=1, weights=np.exp(2 * profile)))
        return np.where((np.array(windows) < 7)[:, None], mean, median)

    def highest(self) -> Floats:
        """Each client's highest demand in the last week."""
        return np.exp(self.logs[max(0, self.now - 7 * self.day) : self.now].max(axis=0))
