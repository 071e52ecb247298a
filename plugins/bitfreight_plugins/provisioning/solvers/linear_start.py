"""A first plan from minimum-cost flows, with each tunnel's curve replaced by an average price."""

import math
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.least_cost import least_cost_flow
from bitfreight_plugins.algorithms.min_cost_flow.parametric import END, START, Stopped, never_stop
from bitfreight_plugins.provisioning.solvers.curves import costs_at
from bitfreight_plugins.provisioning.solvers.feasibility import overloaded_destinations
from bitfreight_plugins.provisioning.solvers.flow_graph import (
    ROOT,
    FlowGraph,
    as_plan,
    build_flow_graph,
)
from bitfreight_plugins.provisioning.solvers.network import Network, tunnel_loads
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

_MOST_ROUNDS = 4
_CHOICES_IN_ALL_ROUNDS = 200_000


class _Linear(NamedTuple):
    vertices: int
    size: float
    tail: Ints
    head: Ints
    capacity: Floats
    price: Floats


def linear_start(work: Workspace, budget: Budget) -> Floats | None:
    """The rates of a good plan, or None if there is no plan or the time ran out.

    Each round prices a tunnel at its average for the load that it last had (slope scaling).
    """
    network = work.network
    if overloaded_destinations(work.instance):
        return None
    if not len(network.choice_request):
        return as_plan(network, np.zeros(0))
    graph, loads = build_flow_graph(network), network.tunnel_most
    best, lowest = None, math.inf
    for _ in range(np.clip(_CHOICES_IN_ALL_ROUNDS // len(network.choice_request), 1, _MOST_ROUNDS)):
        costs = costs_at(work.curves, loads)
        price = np.divide(costs, loads, out=np.zeros(len(loads)), where=loads > 0)
        rates = _cheapest_rates(network, graph, price, budget)
        if rates is None or (cost := work.cost_of(rates)) >= lowest:
            break
        best, lowest = rates, cost
        carried = tunnel_loads(network, rates)
        loads = np.where(carried > 0, carried, loads)
    return best


def warm_up() -> None:
    one = np.ones(1)
    least_cost_flow(_Linear(2, 1.0, np.array([START]), np.array([END]), one, one), never_stop)


def _cheapest_rates(
    network: Network, graph: FlowGraph, price: Floats, budget: Budget
) -> Floats | None:
    tail = np.r_[graph.tail, graph.request_vertex]
    capacity = np.r_[graph.capacity, network.demand]
    arcs = np.flatnonzero(capacity > 0)
    linear = _Linear(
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
    return as_plan(network, flow[graph.choice_arc])
