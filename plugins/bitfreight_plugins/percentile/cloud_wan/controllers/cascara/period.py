"""One period of Cascara: the share f of all capacity that is bought as levels, and its rises."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.cascara import allocation
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen
from bitfreight_plugins.percentile.day_length import slots_a_day

_BISECTIONS = 10
_MOST_REPLAYED = 2e6  # slots times clients times sites, in one bisection


class Period:
    def __init__(self, network: Network, last: Floats, alpha: float, beta: float) -> None:
        self._network = network
        self._reach = network.reach.astype(np.float64)
        self._last = last
        self._alpha = alpha
        self._beta = beta
        self._week = 7 * slots_a_day(network.slot_length, network.slots, last)
        self._shares = np.zeros(network.reach.shape)
        self._spent = np.zeros(len(network.price), np.int64)
        self._spent_before_week = self._spent.copy()
        self._demand = last[-1].copy() if len(last) else np.zeros(len(network.reach))
        self._volume = last.sum(axis=0)  # of each client
        self._peak = last.sum(axis=1).max(initial=0)
        self._capacity = np.zeros(len(network.price))
        self._share = 0.0
        self._level = np.array(network.commit, float)

    def decide(self, seen: Seen) -> Floats:
        network = self._network
        self._demand = np.where(np.isnan(seen.demand), self._demand, seen.demand)
        self._volume += self._demand
        self._peak = max(self._peak, self._demand.sum())
        # An unlimited site counts as large enough for all the traffic.
        capacity = np.where(np.isinf(seen.capacity), np.ceil(self._peak), seen.capacity)
        self._capacity = np.maximum(self._capacity, capacity)
        reach = (seen.reach & (seen.capacity > 0)).astype(np.float64)
        if not self._demand.any():
            return np.where(reach, seen.capacity, 0.0)
        if len(self._last):
            self._buy(self._least_share())
            self._last = self._last[:0]
        if seen.slot and seen.slot % self._week == 0:
            self._review_week()
        while True:
            is_last_try = self._share >= 1
            fits = allocation.allocate(
                self._shares,
                self._demand,
                reach,
                capacity,
                self._level,
                self._spent,
                int(network.free_slots),
                bool(network.integral),
                is_last_try,
            )
            if fits or is_last_try:
                break
            self._buy(self._share + self._beta)
        is_routed = (self._shares * reach).any(axis=1, keepdims=True)
        return np.where(is_routed, self._shares, reach)

    def _levels(self, share: float) -> Floats:
        """Each client's part of the levels is its part of the traffic."""
        network = self._network
        quota = share * self._capacity.sum() * self._volume / self._volume.sum()
        commit = np.array(network.commit, float)
        order = np.argsort(-network.price, kind="stable")
        return allocation.cheapest_levels(quota, self._reach, self._capacity, commit, order)

    def _buy(self, share: float) -> None:
        self._share = float(share)
        self._level = np.maximum(self._level, self._levels(share))

    def _least_share(self) -> float:
        """That would have served the last period. A large one is judged on a part of its slots."""
        network = self._network
        count = min(len(self._last), int(_MOST_REPLAYED / network.reach.size) + 1)
        demand = self._last[np.linspace(0, len(self._last) - 1, count).astype(int)]
        free_slots = int(network.free_slots * count // network.slots)
        low = 0.0
        high = 1.0
        for _ in range(_BISECTIONS):
            share = (low + high) / 2
            level = self._levels(share)
            if allocation.would_serve(demand, self._reach, self._capacity, level, free_slots):
                high = share
            else:
                low = share
        return high

    def _review_week(self) -> None:
        """A week may use its own part of the room that all free slots give above the levels."""
        network = self._network
        room = np.maximum(self._capacity - self._level, 0)
        allowed = room.sum() * network.free_slots * self._week / network.slots
        if room @ (self._spent - self._spent_before_week) > allowed:
            self._buy(self._share + self._alpha)
        self._spent_before_week = self._spent.copy()
