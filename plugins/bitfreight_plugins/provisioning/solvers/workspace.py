"""What the methods share during one run: the network, its curves and the best solution so far."""

from functools import cache
from typing import Self

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms import max_flow
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.curves import build_curves, costs_at
from bitfreight_plugins.provisioning.kernel.feasibility import find_any_plan
from bitfreight_plugins.provisioning.kernel.network import build_network, to_plan, tunnel_loads
from bitfreight_plugins.runtime.islands import IslandBoard


class Workspace(IslandBoard):
    """Every method offers its solutions here, and may start from the best, which is `rates`.

    Args:
        step: The Mb/s between two samples of a Python price function.
    """

    def __init__(self, instance: ProvisioningInstance, run: bf.Run, step: float = 1.0) -> None:
        super().__init__(run)
        self.instance = instance
        self.network = build_network(instance)
        self.curves = build_curves(instance.tariffs, self.network, step)
        self.rates: bf.Floats | None = None

    def cost_of(self, rates: bf.Floats) -> float:
        """The true cost of `rates`, of shape (choices,): a Python price function is called."""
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

    def offer_solution_of(self, other: Self) -> None:
        assert other.rates is not None
        self.offer(other.rates)

    def settle_feasibility(self) -> bf.Floats | None:
        """The rates of some plan, from a maximum flow. If there is none, the run is told why."""
        answer = find_any_plan(self.instance, self.network)
        if isinstance(answer, str):
            self.declare_infeasible(answer)
            return None
        return answer


@cache
def warm_up_workspace() -> Workspace:
    """Compile what a workspace needs, and return a tiny one on which a method can do the same.

    It has one source, one destination and one request. It has no run, so offer it nothing.
    """
    instance = ProvisioningInstance(
        items=[{"name": "f", "size": 1}],
        sources=[{"name": "s"}],
        destinations=[{"name": "d"}],
        requests=[{"destination": "d", "item": "f", "rate": 1}],
        tunnel_defaults={},
    )
    work = Workspace(instance, None)  # type: ignore[arg-type]
    work.rates = np.ones(1)
    work.cost_of(work.rates)
    max_flow.warm_up()
    return work
