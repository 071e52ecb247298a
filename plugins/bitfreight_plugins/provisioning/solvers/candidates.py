"""Which arcs a walk tries, and how often: cheap ones at first, and then those that it accepts."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.provisioning.solvers.basis import Links
from bitfreight_plugins.provisioning.solvers.curves import Curves, costs_at
from bitfreight_plugins.provisioning.solvers.flow_graph import FlowGraph
from bitfreight_plugins.provisioning.solvers.network import NOISE, Network

_SLOTS_PER_VERTEX = 64
_FEWEST_USES = 20_000
_BY_PRICE = 0.3  # the share of the pool that goes by price, whatever the walk has accepted
_MEMORY = 0.96  # of the counts, from one pool to the next


class Candidates:
    """`rank` runs from 0 for an arc that looks best to 1. The walk counts in `entries`."""

    def __init__(self, network: Network, curves: Curves, graph: FlowGraph, price: Floats) -> None:
        promise = _promise(network, curves, graph, price)
        self.rank = 1 - promise
        self.entries = np.zeros(len(promise))
        self._by_price = promise / (promise.sum() or 1)
        self._slots = _SLOTS_PER_VERTEX * graph.vertices
        self._pool, self._uses_left = np.zeros(0, np.uint32), 0

    def pool_for(self, pivots: int, rng_state: Ints) -> Links:
        """A list in which each arc appears about as often as it should be tried."""
        if self._uses_left <= 0:
            self._pool = self._draw_pool(rng_state)
            self._uses_left = max(self._slots // 2, _FEWEST_USES)
        self._uses_left -= pivots
        return self._pool

    def _draw_pool(self, rng_state: Ints) -> Links:
        # Without the square root, a few arcs that keep going in and out would crowd out the rest.
        learnt = np.sqrt(self.entries)
        self.entries *= _MEMORY
        weight = self._by_price * _BY_PRICE + learnt * (1 - _BY_PRICE) / max(learnt.sum(), 1)
        ends = np.cumsum(weight)
        slot = (ends * (self._slots / ends[-1]) + draw(rng_state)).astype(np.int64)
        return np.repeat(np.arange(len(ends), dtype=np.uint32), np.diff(slot, prepend=0))


def _promise(network: Network, curves: Curves, graph: FlowGraph, price: Floats) -> Floats:
    """One over a choice's place among those of its request, by the average price when full."""
    most, tunnel = network.tunnel_most, network.choice_tunnel
    average = np.divide(
        costs_at(curves, most), most, out=np.full(len(most), np.inf), where=most > 0
    )
    order = np.lexsort((average[tunnel] + price[network.choice_source], network.choice_request))
    place = np.empty(len(order))
    place[order] = 1 + np.arange(len(order)) - network.first_choice[network.choice_request]
    promise = np.zeros(len(graph.tail))
    promise[graph.choice_arc] = (most[tunnel] > 0) / place
    np.maximum.at(promise, tunnel, promise[graph.choice_arc])
    # With no spare capacity, a source's arc in the tree would only block cycles.
    has_spare = network.source_capacity.sum() > network.demand.sum() * (1 + NOISE)
    promise[graph.source_arc] = has_spare
    return promise
