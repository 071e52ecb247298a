"""The solver `greedy`, on the latest demand that is known."""

from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.kernel.network import blank_network, fill_slot
from bitfreight_plugins.percentile.cdn.online.views import Network, Seen


class Greedy(bf.Controller):
    """No planning: the cheapest edge server with room for the latest demand."""

    name = "greedy"
    problem = "cdn"

    def prepare(self) -> None:
        from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first

        slot = blank_network(np.array([-1]), np.array([0]), np.ones((1, 1), bool), 1)
        cheapest_first(slot, np.ones(1))

    def start(
        self, network: Network, history: Sequence[bf.Instance], run: bf.ControllerRun
    ) -> None:
        self._slot = blank_network(network.parent, network.depth, network.reach, 1)
        self._price = network.price
        self._demand = np.zeros(len(network.customers))

    def decide(self, seen: Seen) -> Ints:
        from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first

        self._demand = np.where(np.isnan(seen.demand), self._demand, seen.demand)
        # An idle customer needs a server too, as it may wake. One that finds no room keeps its own.
        demand = np.maximum(self._demand, np.finfo(float).tiny)
        fill_slot(self._slot, demand, seen.capacity, seen.miss_rate, seen.reach)
        servers: Ints = cheapest_first(self._slot, self._price)[0]
        return servers
