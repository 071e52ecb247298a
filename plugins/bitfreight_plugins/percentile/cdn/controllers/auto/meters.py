"""What each server has carried in the period, and how far that was from what was intended."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cdn.online.views import Network


class Meters:
    def __init__(self, network: Network, parameters: AutoParameters) -> None:
        servers = len(network.servers)
        self._parameters = parameters
        self._traffic = np.zeros((network.slots, servers))
        self._slots = 0
        self._highest = np.zeros((network.free_slots + 1, servers))  # in no order
        self._errors = np.zeros(servers)
        self._roots = np.zeros(servers)  # of the loads that had those errors

    @property
    def traffic(self) -> Floats:
        """`[slot, server]`, so far."""
        return self._traffic[: self._slots]

    @property
    def sunk(self) -> Floats:
        """The rate that each server is billed for, even if it carries nothing more."""
        return np.asarray(self._highest.min(axis=0))

    def read(self, slot: int, traffic: Floats, intended: Floats, was_forecast: bool) -> None:
        """Take in the slot before this one. A missing sample is taken to be as intended."""
        if slot <= self._slots:
            return
        intended = np.maximum(intended, 0.0)
        is_known = ~np.isnan(traffic)
        traffic = np.where(is_known, traffic, intended)
        self._traffic[self._slots : slot] = traffic
        self._slots = slot
        lowest = (self._highest.argmin(axis=0), np.arange(len(traffic)))
        self._highest[lowest] = np.maximum(self._highest[lowest], traffic)
        if was_forecast:
            self._errors += np.abs(traffic - intended)
            self._roots += np.sqrt(np.maximum(traffic, intended)) * is_known

    def count_above(self, level: Floats) -> Ints:
        """The slots above each server's level, up to one more than are free."""
        return np.asarray((self._highest > level).sum(axis=0))

    def overshoot(self, level: Floats) -> Floats:
        """How much more a server that is filled to this level should expect to be billed for."""
        return self._parameters.level_margin * self._error_at(level)

    def safe(self, capacity: Floats) -> Floats:
        """What a server can be given with little risk of a spill."""
        error = self._error_at(np.where(np.isinf(capacity), 0.0, capacity))
        return np.maximum(capacity - self._parameters.capacity_margin * error, 0.0)

    def _error_at(self, load: Floats) -> Floats:
        """The mean error. Customers err on their own, so it grows as the root of the load."""
        return self._errors / np.where(self._roots > 0, self._roots, 1.0) * np.sqrt(load)
