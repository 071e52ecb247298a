"""A first plan by slope scaling: minimum-cost flows, with each curve replaced by a line.

A tunnel with the cost curve f gets the price f(x) / x, where x is the last positive load that it
had, and at first the most that it can carry. A tunnel that carried little thus becomes dear in the
next round. This is the standard dynamic slope scaling for fixed-charge flows.
"""

import math
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.least_cost import least_cost_flow
from bitfreight_plugins.algorithms.min_cost_flow.parametric import END, START, Stopped, never_stop
from bitfreight_plugins.provisioning.kernel.curves import average_prices
from bitfreight_plugins.provisioning.kernel.network import Network, tunnel_loads
from bitfreight_plugins.provisioning.solvers.search.flow_graph import (
    ROOT,
    FlowGraph,
    build_flow_graph,
    feasible_rates,
)
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget


class _LinearFlow(NamedTuple):
    vertices: int
    size: float
    tail: Ints
    head: Ints
    capacity: Floats
    price: Floats


def construct(work: Workspace, parameters: SearchParameters, budget: Budget) -> None:
    """Offer the best flow. The rounds end when one is no cheaper than the last, or time is up.

    The instance must be feasible.
    """
    network = work.network
    choices = len(network.choice_request)
    if not choices:
        return
    graph = build_flow_graph(network)
    loads = network.tunnel_max_load
    best, lowest = None, math.inf
    for _ in range(
        np.clip(parameters.max_slope_choices // choices, 1, parameters.max_slope_rounds)
    ):
        price = np.where(loads > 0, average_prices(work.curves, loads), 0.0)
        rates = _cheapest_rates(network, graph, price, budget)
        if rates is None or (cost := work.cost_of(rates)) >= lowest:
            break
        best, lowest = rates, cost
        carried = tunnel_loads(network, rates)
        loads = np.where(carried > 0, carried, loads)
    if best is not None:
        work.offer(best)


def warm_up() -> None:
    one = np.ones(1)
    least_cost_flow(_LinearFlow(2, 1.0, np.array([START]), np.array([END]), one, one), never_stop)


def _cheapest_rates(
    network: Network, graph: FlowGraph, price: Floats, budget: Budget
) -> Floats | None:
    """The minimum-cost flow at `price`, of shape (tunnels,), or None if the time ran out."""
    tail = np.r_[graph.tail, graph.request_vertex]
    capacity = np.r_[graph.capacity, network.demand]
    arcs = np.flatnonzero(capacity > 0)
    linear = _LinearFlow(
        graph.vertices + 1,
        float(network.demand.sum()),
        np.where(tail == ROOT, START, tail + 1)[arcs],
        np.r_[graph.head + 1, np.full(len(network.demand), END)][arcs],
        capacity[arcs],
        np.r_[price, np.zeros(len(tail) - len(price))][arcs],
    )
    flow = np.zeros(len(tail))
    try:
        flow[arcs] = least_cost_flow(linear, lambda: budget.should_stop).flow
    except Stopped:
        return None
    return feasible_rates(network, flow[graph.choice_arc])
