"""The capacity that is left when transfers are routed one at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.parametric import never_stop
from bitfreight_plugins.store_forward.kernel import min_cost_flow
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Flows, Shortfall
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph


class ResidualCapacity:
    """The graph with what earlier transfers have left of each capacity."""

    def __init__(self, expansion: TimeExpandedGraph) -> None:
        self.expansion = replace(expansion, capacity=expansion.capacity.copy())
        self._twin = np.arange(expansion.arcs)
        is_way_back = expansion.pool != self._twin
        self._twin[expansion.pool[is_way_back]] += 1
        self._twin[is_way_back] -= 1

    def route(self, demand: Demands, should_stop: Callable[[], bool] = never_stop) -> Flows | None:
        """The cheapest flow of one transfer on the capacity left. Nothing is taken yet.

        Where it overfills a half-duplex link, that link is divided between its directions and the
        flow is found again. The result is then valid, but may not be the cheapest.

        Args:
            demand: A single row.
            should_stop: Asked between pivots. `Stopped` is raised once it says so.

        Returns:
            Its flows, or None if it found no room.
        """
        shared_out = self.expansion
        while True:
            found = min_cost_flow.route(shared_out, demand, should_stop)
            if isinstance(found, Shortfall):
                return None
            pools = min_cost_flow.overfull_pools(self.expansion, found.flows)
            if not len(pools):
                return found.flows
            shared_out = replace(shared_out, capacity=_share_out(shared_out, found.flows, pools))

    def take(self, flows: Flows) -> None:
        """Subtract one transfer's flows, from both directions where those share a capacity."""
        self._reduce(flows.arc, flows.volume)
        if self.expansion.has_shared_pools:
            within_slot = flows.arc % self.expansion.arcs
            twin = flows.arc - within_slot + self._twin[within_slot]
            is_shared = twin != flows.arc
            self._reduce(twin[is_shared], flows.volume[is_shared])

    def _reduce(self, arc: Ints, volume: Floats) -> None:
        capacity = self.expansion.capacity.ravel()
        left = capacity[arc] - volume
        capacity[arc] = np.where(left > 1e-13 * volume, left, 0.0)


def _share_out(expansion: TimeExpandedGraph, flows: Flows, pools: Ints) -> Floats:
    """Of a link that is wanted both ways at once, the busier way keeps what it has."""
    capacity = expansion.capacity.copy().ravel()
    flow = np.bincount(flows.arc, flows.volume, len(capacity))
    is_back_busier = flow[pools + 1] > flow[pools]
    busier = pools + is_back_busier
    other = pools + ~is_back_busier
    capacity[other] = np.maximum(capacity[busier] - flow[busier], 0)
    capacity[busier] = flow[busier]
    return capacity.reshape(expansion.capacity.shape)
