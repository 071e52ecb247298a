"""What the methods share during one run: the network, its curves and the best solution so far."""

import math

import numpy as np

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.curves import build_curves, costs_at
from bitfreight_plugins.provisioning.solvers.network import build_network, to_plan, tunnel_loads


class Workspace:
    def __init__(self, instance: ProvisioningInstance, run: bf.Run, step: float = 1.0) -> None:
        self.instance = instance
        self.run = run
        self.network = build_network(instance)
        self.curves = build_curves(instance.tariffs, self.network, step)
        self.best: bf.Floats | None = None
        self.best_cost = math.inf
        self.bound = -math.inf

    @property
    def is_proved(self) -> bool:
        return self.best is not None and self.best_cost - self.bound <= 5e-7 * self.best_cost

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
        cost = self.cost_of(rates)
        if cost < self.best_cost * (1 - 1e-12):
            self.best, self.best_cost = rates, cost
            self.run.offer(to_plan(self.network, rates))

    def offer_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.run.offer_bound(bound)
