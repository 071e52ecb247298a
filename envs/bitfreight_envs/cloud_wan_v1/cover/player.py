"""Covering, on what a controller sees at lag 0."""

import numpy as np

from bitfreight import Floats
from bitfreight_envs.cloud_wan_v1.cover.slot import serve
from bitfreight_envs.cloud_wan_v1.cover.state import SLOT, new_state
from bitfreight_envs.cloud_wan_v1.cover.weights import Weights
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import record
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import new_flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import blank_network
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


class Coverer:
    """It takes over before the first traffic, and keeps `level` up to date in place."""

    def __init__(self, network: Network, past: Floats, level: Floats) -> None:
        level[:] = network.commit
        self._state = new_state(network, past)._replace(level=level)
        self._graph = blank_network(network.reach, network.price, 1)
        self._graph.demand[0] = np.rint(self._state.usual)
        self._flow = new_flow(self._graph)

    def decide(self, seen: Seen) -> Floats:
        """A missing sample of demand is taken to be the last, and one of traffic as intended."""
        graph = self._graph
        flow = self._flow
        record(self._state.ledger, np.where(np.isnan(seen.traffic), flow.load, seen.traffic))
        self._state.figures[SLOT] = seen.slot
        np.copyto(graph.demand[0], seen.demand, where=~np.isnan(seen.demand))
        graph.most[0] = seen.capacity
        graph.is_up[0] = seen.reach[graph.edge_client, graph.edge_site]
        serve(graph, flow, self._state, Weights())
        rates = np.zeros(seen.reach.shape)
        rates[graph.edge_client, graph.edge_site] = flow.on_edge
        return np.where(rates.any(axis=1, keepdims=True), rates, seen.reach)
