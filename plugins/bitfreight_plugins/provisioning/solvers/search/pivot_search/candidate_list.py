"""Which arcs may enter the tree, and how often: cheap ones at first, then those often accepted."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.provisioning.kernel.curves import Curves, average_prices
from bitfreight_plugins.provisioning.kernel.network import NOISE, Network
from bitfreight_plugins.provisioning.solvers.search.flow_graph import FlowGraph
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.pivot_search.basis import Indices


class CandidateList:
    """A list in which each arc appears about as often as it should be tried.

    Args:
        price: What a Mb/s of each source is worth. Shape (sources,).

    Attributes:
        rank: From 0 for an arc that looks best by price to 1. Shape (arcs,).
        accepted: A fading count of each arc's pivots, to which `try_pivots` adds. Shape (arcs,).
    """

    def __init__(
        self,
        network: Network,
        curves: Curves,
        graph: FlowGraph,
        price: Floats,
        parameters: SearchParameters,
    ) -> None:
        prior = _prior(network, curves, graph, price)
        self.rank = 1 - prior
        self.accepted = np.zeros(len(prior))
        self._parameters = parameters
        self._network = network
        self._graph = graph
        self._by_price = prior
        self._prior = prior / (prior.sum() or 1)
        self._prior_share = parameters.prior_share
        self._slots = parameters.slots_per_vertex * graph.vertices
        self._arcs = np.zeros(0, np.uint32)
        self._uses_left = 0

    def favour(self, usage: Floats) -> None:
        """Go by how far a relaxation opens each tunnel, from 0 to 1. Shape (tunnels,)."""
        graph = self._graph
        weight = np.zeros(len(self._by_price))
        weight[: len(usage)] = np.sqrt(usage)
        weight[graph.choice_arc] = weight[self._network.choice_tunnel]
        weight += self._parameters.unused_weight * self._by_price
        weight[graph.source_arc] = self._by_price[graph.source_arc]
        self._prior = weight / weight.sum()
        self._prior_share = self._parameters.guided_prior_share

    def arcs_for(self, pivots: int, rng_state: Ints) -> Indices:
        """The list for that many more pivots. It is drawn anew once it has been used enough."""
        if self._uses_left <= 0:
            self._arcs = self._sample(rng_state)
            self._uses_left = max(self._slots // 2, self._parameters.min_list_uses)
        self._uses_left -= pivots
        return self._arcs

    def _sample(self, rng_state: Ints) -> Indices:
        """Systematic sampling: one draw places all the slots."""
        # Without the square root, a few arcs that keep going in and out would crowd out the rest.
        learnt = np.sqrt(self.accepted)
        self.accepted *= self._parameters.acceptance_memory
        share = self._prior_share
        weight = self._prior * share + learnt * (1 - share) / max(learnt.sum(), 1)
        ends = np.cumsum(weight)
        slot = (ends * (self._slots / ends[-1]) + draw(rng_state)).astype(np.int64)
        return np.repeat(np.arange(len(ends), dtype=np.uint32), np.diff(slot, prepend=0))


def _prior(network: Network, curves: Curves, graph: FlowGraph, price: Floats) -> Floats:
    """One over a choice's place among those of its request, by the average price when full."""
    tunnel = network.choice_tunnel
    average = average_prices(curves, network.tunnel_max_load)
    order = np.lexsort((average[tunnel] + price[network.choice_source], network.choice_request))
    place = np.empty(len(order))
    place[order] = 1 + np.arange(len(order)) - network.first_choice[network.choice_request]
    prior = np.zeros(len(graph.tail))
    prior[graph.choice_arc] = (network.tunnel_max_load[tunnel] > 0) / place
    np.maximum.at(prior, tunnel, prior[graph.choice_arc])
    # With no spare capacity, a source's arc in the tree would only block cycles.
    has_spare = network.source_capacity.sum() > network.demand.sum() * (1 + NOISE)
    prior[graph.source_arc] = has_spare
    return prior
