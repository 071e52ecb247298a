"""Guards against the spikes that clients have had before, which come with no warning."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import ROUNDING, record
from bitfreight_plugins.percentile.cloud_wan.online.views import Network

_SPIKE = 1.5  # times the sample before, or times a busy slot
_BUSY = 0.9  # the quantile of a busy slot
_JUMPS_KEPT = 200
_LEAST_ROOM = 0.2  # of a site's capacity


class Spikes:
    def __init__(self, history: Floats, network: Network) -> None:
        clients = len(network.reach)
        self._reach = network.reach
        padded = np.concatenate([np.full((2, clients), np.nan), history])
        self._recent = padded[-2], padded[-1]
        self._jumps = _highest(_jumps(padded[:-2], padded[1:-1], history), _JUMPS_KEPT)
        self._periods = []
        for end in range(len(history), 0, -network.slots):
            period = history[max(0, end - network.slots) : end]
            is_spike = period > _SPIKE * np.quantile(period, _BUSY, axis=0)
            self._periods.append(_highest(period * is_spike, network.free_slots))

    def add(self, demand: Floats) -> None:
        record(self._jumps, _jumps(*self._recent, demand))
        self._recent = self._recent[1], demand

    def hedge(self, capacity: Floats, level: Floats, allowed: float) -> Floats:
        """The largest share of each client at which its jumps would still fit each site.

        It covers the height above which the client's past jumps add up to `allowed` Mb/s.
        """
        heights = (self._jumps.cumsum(axis=1) - allowed) / np.arange(1, _JUMPS_KEPT + 1)
        height = np.maximum(heights.max(axis=1), ROUNDING)
        room = np.maximum(capacity - level, _LEAST_ROOM * capacity)
        return np.clip(room / height[:, None], ROUNDING, 1)

    def slots_needed(self, capacity: Floats) -> Floats:
        """By site, the most slots of any past period in which one client's spikes needed it."""
        finite = np.where(self._reach & np.isfinite(capacity), capacity, 0)
        unlimited = self._reach & np.isinf(capacity)
        elsewhere = finite.sum(axis=1, keepdims=True) - finite
        elsewhere[~self._reach | (unlimited.sum(axis=1, keepdims=True) > unlimited)] = np.inf
        needed = np.zeros(len(capacity))
        for period in self._periods:
            for spikes, room in zip(period, elsewhere, strict=True):
                needed = np.maximum(needed, np.searchsorted(-spikes, -room))
        return needed


def _jumps(before: Floats, last: Floats, demand: Floats) -> Floats:
    """A spike that starts within a slot takes two samples to show its height."""
    return np.where(demand > _SPIKE * last, demand - np.fmin(before, last), 0)


def _highest(samples: Floats, count: int) -> Floats:
    """Each client's highest samples, falling, and filled up with zeros."""
    padded = np.concatenate([samples, np.zeros((count, samples.shape[1]))])
    return np.ascontiguousarray(-np.sort(-padded.T)[:, :count])
