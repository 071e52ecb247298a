"""Routing one transfer at a time, each by the cheapest flow on the capacity left."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.parametric import Stopped, never_stop
from bitfreight_plugins.store_forward.demands import Demands
from bitfreight_plugins.store_forward.expansion import Expansion
from bitfreight_plugins.store_forward.solvers import commodity
from bitfreight_plugins.store_forward.solvers.flows import Flows, joined
from bitfreight_plugins.store_forward.solvers.shortage import Shortfall
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Leftover:
    """The graph with what earlier transfers have left of each capacity."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion = replace(expansion, capacity=expansion.capacity.copy())
        self._twin = np.arange(expansion.arcs)
        is_way_back = expansion.pool != self._twin
        self._twin[expansion.pool[is_way_back]] += 1
        self._twin[is_way_back] -= 1

    def route(self, demand: Demands, should_stop: Callable[[], bool] = never_stop) -> Flows | None:
        """The flows of one transfer, or None if it does not fit. Nothing is taken yet."""
        shared_out = self.expansion
        while True:
            found = commodity.route(shared_out, demand, should_stop)
            if isinstance(found, Shortfall):
                return None
            pools = commodity.overfull_pools(self.expansion, found.flows)
            if not len(pools):
                return found.flows
            shared_out = replace(shared_out, capacity=_share_out(shared_out, found.flows, pools))

    def take(self, flows: Flows) -> None:
        """Of one transfer."""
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


def _share_out(expansion: Expansion, flows: Flows, pools: Ints) -> Floats:
    """Of a link that is wanted both ways at once, the busier way keeps what it has."""
    capacity = expansion.capacity.copy().ravel()
    flow = np.bincount(flows.arc, flows.volume, len(capacity))
    is_back_busier = flow[pools + 1] > flow[pools]
    busier, other = pools + is_back_busier, pools + ~is_back_busier
    capacity[other] = np.maximum(capacity[busier] - flow[busier], 0)
    capacity[busier] = flow[busier]
    return capacity.reshape(expansion.capacity.shape)


def earliest_deadline_first(work: Workspace) -> int | None:
    """Offer the plan, or return the transfer that found no room. Flat fees play no part."""
    demands, leftover, parts = work.demands, Leftover(work.expansion), []
    with suppress(Stopped):
        for row in np.argsort(demands.deadline, kind="stable")[:, None]:
            flows = leftover.route(demands.only(row), lambda: work.run.should_stop)
            if flows is None:
                return int(demands.transfer[row[0]])
            leftover.take(flows)
            parts.append(flows)
        work.offer(joined(parts))
    return None
