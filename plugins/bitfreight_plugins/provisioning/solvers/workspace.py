"""What the methods share during one run: the network, its curves and the best solution so far."""

import numpy as np

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.curves import build_curves, costs_at
from bitfreight_plugins.provisioning.solvers.network import build_network, to_plan, tunnel_loads
from bitfreight_plugins.runtime.scoreboard import Scoreboard


class Workspace(Scoreboard):
    def __init__(self, instance: ProvisioningInstance, run: bf.Run, step: float = 1.0) -> None:
        super().__init__(run)
        self.instance = instance
        self.network = build_network(instance)
        self.curves = build_curves(instance.tariffs, self.network, step)
        self.rates: bf.Floats | None = None

    def cost_of(self, rates: bf.Floats) -> float:
        loads = tunnel_loads(self.network, rates)
        costs = costs_at(self.curves, loads)
        for tunnel in np.flatnonzero(self.curves.is_sampled & (loads > 0)).tolist():
            costs[tunnel] = self.exact_cost(tunnel, float(loads[tunnel]))
        return float(costs.sum())

    def exact_cost(self, tunnel: int, load: float) -> float:
        """What an open tunnel with a Python price function costs."""
        function = self.instance.tariffs.price[self.network.tunnel_tariff[tunnel]]
        assert function is not None
        return self.curves.setup_cost[tunnel] + (function(load) if load > 0 else 0.0)

    def offer(self, rates: bf.Floats) -> None:
        """Pass a solution on if it is the best so far."""
        if self.offer_plan(self.cost_of(rates), lambda: to_plan(self.network, rates)):
            self.rates = rates
