"""What really happens in a slot: shares meet the demand, the capacities and the outages."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.online.shares import by_capacity, normalised
from bitfreight_plugins.percentile.cloud_wan.online.views import Network

if TYPE_CHECKING:
    from bitfreight_plugins.percentile.cloud_wan.kernel.slot_router import SlotRouter

# A share of a capacity or demand that is rounding, and far within the checker's tolerance.
_NOISE = 1e-11


class Delivery:
    def __init__(self, network: Network) -> None:
        self._network = network

    def deliver(
        self, shares: Floats, demand: Floats, capacity: Floats, reach: Bools
    ) -> tuple[Floats, float]:
        """The rates, indexed `[client, site]`, and how much of them is not where it was sent.

        All demand is served if any routing of the slot can serve it.
        """
        intended = shares * demand[:, None]
        rates = np.where(reach, intended, 0.0)
        load = rates.sum(axis=0)
        if (is_over := load > capacity * (1 + _NOISE)).any():
            rates[:, is_over] *= capacity[is_over] / load[is_over]
        spilled = 0.0
        if _unmet(rates, demand).any():
            rates = self._spill(rates, shares, demand, capacity, reach)
            spilled = float(np.maximum(rates - intended, 0.0).sum())
        return self._rounded(rates, capacity) if self._network.integral else rates, spilled

    def _spill(
        self, rates: Floats, shares: Floats, demand: Floats, capacity: Floats, reach: Bools
    ) -> Floats:
        """To a client's other sites by its shares or, if those are full, by the room they have.

        Each round fills a site or is the last. Only then are other clients moved to make room.
        """
        for _ in range(len(capacity) + 1):
            unmet = _unmet(rates, demand)
            if not unmet.any():
                return rates
            load = rates.sum(axis=0)
            room = np.where(load < capacity * (1 - _NOISE), capacity - load, 0.0)
            wanted = normalised(shares * (reach & (room > 0)))
            if (is_blank := (unmet > 0) & ~wanted.any(axis=1)).any():
                wanted[is_blank] = by_capacity(reach[is_blank], room)
            offered = wanted * unmet[:, None]
            extra = offered.sum(axis=0)
            if not extra.any():
                break
            is_over = extra > room
            offered[:, is_over] *= room[is_over] / extra[is_over]
            rates += offered
        return self._router.complete(rates, demand, capacity, reach)

    def _rounded(self, rates: Floats, capacity: Floats) -> Floats:
        """Whole rates with the same sum for each client, by largest remainders."""
        whole = np.floor(rates)
        served = np.round(rates.sum(axis=1))
        rank = np.argsort(np.argsort(whole - rates, axis=1, kind="stable"), axis=1)
        rounded = whole + (rank < (served - whole.sum(axis=1))[:, None])
        if not (is_over := rounded.sum(axis=0) > capacity).any():
            return rounded
        rounded[:, is_over] = whole[:, is_over]
        # The edges of a fractional flow also carry a whole one.
        return self._router.complete(rounded, served, capacity, rates > 0)

    @cached_property
    def _router(self) -> "SlotRouter":
        """Numba is slow to import, and most periods never need it."""
        from bitfreight_plugins.percentile.cloud_wan.kernel.slot_router import SlotRouter

        return SlotRouter(self._network.reach, self._network.price)


def _unmet(rates: Floats, demand: Floats) -> Floats:
    unmet = demand - rates.sum(axis=1)
    return np.where(unmet > _NOISE * demand, unmet, 0.0)
