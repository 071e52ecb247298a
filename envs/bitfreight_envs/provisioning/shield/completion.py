"""A feasible way to serve all that still waits, kept as a flow while an episode goes on."""

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.max_flow import ResidualGraph
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.feasibility import find_any_plan
from bitfreight_plugins.provisioning.kernel.network import (
    NOISE,
    Network,
    build_network,
    to_plan,
    tunnel_loads,
    without_noise,
)


class Completion:
    """What is committed and this flow always add up to a plan.

    The flow runs from requests through tunnels and sources to a sink. Committing a rate to a
    request and a tunnel loads the tunnel and relieves the request, so some completion remains
    exactly if that rate can be pushed from the tunnel to the request in the residual graph.

    Attributes:
        network: Its choices are the pairs of a request and a source.
        ceiling: For each choice, a bound on what can still be committed, from pushes that fell
            short. Commitments only narrow the completions, so a bound holds for good.
    """

    def __init__(self, network: Network, rates: Floats) -> None:
        self.network = network
        self.ceiling = np.full(len(rates), np.inf)
        self._committed = np.zeros(len(rates))
        self._noise = NOISE * network.demand[network.choice_request]
        tunnels = len(network.tunnel_capacity)
        sources = len(network.source_capacity)
        tunnel_node = len(network.demand) + np.arange(tunnels)
        source_node = len(network.demand) + tunnels + np.arange(sources)
        sink = len(network.demand) + tunnels + sources
        # A push starts here, on the one arc to a tunnel that is opened for it.
        self._inlet = sink + 1
        self._choice_node = tunnel_node[network.choice_tunnel]
        self._inlet_arc = len(rates) + network.choice_tunnel
        loads = tunnel_loads(network, rates)
        sent = np.bincount(network.tunnel_source, loads, sources)
        arcs = [
            (network.choice_request, self._choice_node, np.full(len(rates), np.inf), rates),
            (np.full(tunnels, self._inlet), tunnel_node, np.zeros(tunnels), np.zeros(tunnels)),
            (tunnel_node, source_node[network.tunnel_source], network.tunnel_capacity, loads),
            (source_node, np.full(sources, sink), network.source_capacity, sent),
        ]
        tails, heads, capacities, flow = map(np.concatenate, zip(*arcs, strict=True))
        self._graph = ResidualGraph(sink + 2, tails, heads, np.maximum(capacities - flow, 0))
        self._graph.flow[:] = flow

    def commit(self, choice: int, rate: float, *, may_cut: bool) -> float:
        """Commit the rate if a completion remains, or with `may_cut` as much of it as leaves one.

        Returns:
            What was committed. If that is less than the rate, the choice's ceiling has fallen.
        """
        flow = self._graph.flow
        if flow[choice] < rate:
            reachable = self._reroute(choice, rate)
            if flow[choice] < rate * (1 - NOISE):
                rate = float(flow[choice])
                self._lower_ceilings(reachable, rate)
                if not (may_cut and self.ceiling[choice]):
                    return 0.0
        taken = min(rate, flow[choice])
        flow[choice] -= taken
        self._committed[choice] += taken
        left = self.ceiling[choice] - taken
        self.ceiling[choice] = left if left > self._noise[choice] else 0.0
        return rate

    def plan(self) -> bf.PlanTables:
        """What is committed, and the rest with no regard for cost."""
        rates = self._committed + self._graph.flow[: len(self._committed)]
        return to_plan(self.network, without_noise(self.network, rates))

    def _reroute(self, choice: int, rate: float) -> Bools:
        """Raise the choice's flow as near to the rate as can be. Returns the nodes in reach."""
        graph = self._graph
        arc = self._inlet_arc[choice]
        graph.room[arc] = rate
        reachable = graph.saturate(self._inlet, self.network.choice_request[choice])
        graph.flow[choice] += graph.flow[arc]  # which closes the push to a cycle
        graph.room[arc] = graph.flow[arc] = 0.0
        return reachable

    def _lower_ceilings(self, reachable: Bools, cut: float) -> None:
        """The minimum cut that stopped one push stops every other that must cross it."""
        crosses = reachable[self._choice_node] & ~reachable[self.network.choice_request]
        self.ceiling[crosses] = np.minimum(self.ceiling[crosses], cut)
        self.ceiling[self.ceiling <= self._noise] = 0.0


def find_completion(instance: ProvisioningInstance) -> Completion | None:
    """With nothing committed yet, or None if the instance has no plan."""
    network = build_network(instance)
    rates = find_any_plan(instance, network)
    return None if isinstance(rates, str) else Completion(network, rates)
