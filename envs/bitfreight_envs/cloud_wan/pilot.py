"""A policy for `CloudWan-v0` as a controller: the same moves, on slots that come one at a time."""

import numpy as np

from bitfreight import Floats
from bitfreight_envs.base import Policy, ask
from bitfreight_envs.cloud_wan import moves
from bitfreight_envs.cloud_wan.case import Case, tariff_of
from bitfreight_envs.cloud_wan.features import ACTION_FEATURES, CONTEXT_FEATURES, observe
from bitfreight_envs.cloud_wan.state import new_state
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import new_flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import blank_network
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


class CloudWanPilot:
    """The environment has no lag, so at lag 1 the latest demand stands for the slot's own."""

    def __init__(self, network: Network) -> None:
        self.action_shape = (len(network.sites), 2)
        self._case = Case(
            blank_network(network.reach, network.price, network.slots),
            tariff_of(network.price, network.commit, network.free_slots, network.integral),
        )
        self._state = new_state(self._case)
        self._flow = new_flow(self._case.network)
        self._features = np.zeros((2 * len(network.sites), len(ACTION_FEATURES)), np.float32)
        self._context = np.zeros(len(CONTEXT_FEATURES), np.float32)
        self._mask = np.zeros(len(self._features), bool)

    def decide(self, seen: Seen, policy: Policy) -> Floats:
        network, tariff = self._case
        self._enter(seen)
        self._state.slot[0] = seen.slot - 1
        # The moves stop where the traffic ends, and the features count the slots by it.
        so_far = self._state._replace(traffic=self._state.traffic[: seen.slot + 1])
        action = moves.START
        while moves.move(network, tariff, so_far, self._flow, action)[1] == moves.SHORT:
            action = self._ask(policy)
        rates = np.zeros(seen.reach.shape)
        rates[network.edge_client, network.edge_site] = self._flow.on_edge
        return np.where(rates.any(axis=1, keepdims=True), rates, seen.reach * 1.0)

    def _enter(self, seen: Seen) -> None:
        network = self._case.network
        slot = seen.slot
        demand = np.where(np.isnan(seen.demand), network.demand[max(0, slot - 1)], seen.demand)
        network.demand[slot] = demand
        network.most[slot] = np.minimum(seen.capacity, demand @ seen.reach)
        network.is_up[slot] = seen.reach[network.edge_client, network.edge_site]

    def _ask(self, policy: Policy) -> int:
        network, tariff = self._case
        mask = self._mask
        observe(network, tariff, self._state, self._flow, self._features, self._context, mask)
        return ask(policy, self._features, self._context, mask)
