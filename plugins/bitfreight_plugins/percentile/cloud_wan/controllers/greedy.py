"""The solver `greedy`, on the latest demand that is known."""

from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


class Greedy(bf.Controller):
    """No planning: the cheapest reachable sites with room for the latest demand."""

    name = "greedy"
    problem = "cloud-wan"

    def prepare(self) -> None:
        from bitfreight_plugins.percentile.cloud_wan.kernel.slot_router import SlotRouter

        reach = np.ones((1, 1), bool)
        SlotRouter(reach, np.ones(1)).cheapest_first(np.ones(1), np.ones(1), reach)

    def start(
        self, network: Network, history: Sequence[bf.Instance], run: bf.ControllerRun
    ) -> None:
        from bitfreight_plugins.percentile.cloud_wan.kernel.slot_router import SlotRouter

        self._router = SlotRouter(network.reach, network.price)
        self._by_price = np.argsort(network.price, kind="stable")
        self._demand = np.zeros(len(network.clients))

    def decide(self, seen: Seen) -> Floats:
        self._demand = np.where(np.isnan(seen.demand), self._demand, seen.demand)
        weights = self._router.cheapest_first(self._demand, seen.capacity, seen.reach)
        # A client that was idle, or found no room, is sent to its cheapest site.
        for client in np.flatnonzero(~weights.any(axis=1)):
            is_open = seen.reach[client] & (seen.capacity > 0)
            weights[client, self._by_price[is_open[self._by_price]][:1]] = 1.0
        return weights
