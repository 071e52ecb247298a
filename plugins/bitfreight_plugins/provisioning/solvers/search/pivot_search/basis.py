"""A plan as a flow in whole units with a spanning tree, so that pivots conserve it exactly."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.provisioning.kernel.curves import Curves, costs_at
from bitfreight_plugins.provisioning.kernel.network import NOISE, Network, tunnel_loads
from bitfreight_plugins.provisioning.solvers.search.flow_graph import ROOT, FlowGraph

UNLIMITED = 2**62
_UNITS_IN_DEMAND = 2**60

# Unsigned, which spares Numba the test for a negative index.
Indices = NDArray[np.uint32]


class Arcs(NamedTuple):
    """The flow graph in whole units. Each array has the shape (arcs,)."""

    tail: Indices
    head: Indices
    capacity: Ints
    noise: Ints  # a flow up to this is rounding: it is free, and left out of the plan
    setup_cost: Floats
    price: Floats  # for a unit; -1 where the tunnel's curve has several pieces
    unit: float  # in Mb/s
    are_concave: bool


class Basis(NamedTuple):
    """An arc outside the tree may carry any flow, but a pivot leaves it empty or full."""

    flow: Ints  # (arcs,), in units
    cost: Floats  # (arcs,)
    in_tree: Bools  # (arcs,)
    parent: Indices  # (vertices,); the root is its own
    up_arc: Indices  # (vertices,): the arc between a vertex and its parent


def build_arcs(network: Network, curves: Curves, graph: FlowGraph) -> Arcs:
    """The unit is a power of two, so small that the total demand nearly fills 60 bits."""
    unit = 2.0 ** math.ceil(math.log2(network.demand.sum())) / _UNITS_IN_DEMAND
    count = len(graph.tail)
    tunnels = len(network.tunnel_max_load)
    demand = network.demand[network.choice_request]
    smallest = np.full(count, network.demand.sum())
    for arc in _arcs_of_choices(network, graph):
        np.minimum.at(smallest, arc, demand)
    setup_cost, price = np.zeros((2, count))
    setup_cost[:tunnels] = curves.setup_cost
    is_straight = curves.end_piece - curves.first_piece == 1
    price[:tunnels] = np.where(is_straight, curves.slopes[curves.first_piece] * unit, -1)
    return Arcs(
        graph.tail.astype(np.uint32),
        graph.head.astype(np.uint32),
        (np.minimum(graph.capacity, UNLIMITED * unit) / unit).astype(np.int64),
        (smallest * (NOISE / 2) / unit).astype(np.int64),
        setup_cost,
        price,
        unit,
        bool(curves.is_concave.all()),
    )


def build_basis(
    network: Network, curves: Curves, graph: FlowGraph, arcs: Arcs, rates: Floats, rank: Floats
) -> Basis:
    """A solution's flow, with a spanning tree that takes partly filled arcs first.

    Args:
        rates: Any solution. It need not be a vertex. Shape (choices,).
        rank: From 0 to 1. The lowest arcs complete the tree. Shape (arcs,).
    """
    flow = np.zeros(len(graph.tail), np.int64)
    units = np.rint(rates / arcs.unit).astype(np.int64)
    np.add.at(flow, network.choice_tunnel, units)
    np.add.at(flow, graph.source_arc[network.choice_source], units)
    flow[graph.choice_arc] = units
    cost = np.zeros(len(flow))
    cost[: len(network.tunnel_max_load)] = costs_at(curves, tunnel_loads(network, rates))
    is_partly_filled = (flow > arcs.noise) & (flow < arcs.capacity - arcs.noise)
    weight = np.where(is_partly_filled, 1, 2 + rank)
    shape = (graph.vertices, graph.vertices)
    ends = graph.tail.astype(np.int32), graph.head.astype(np.int32)  # as SciPy before 1.17.1 needs
    tree = csgraph.minimum_spanning_tree(coo_array((weight, ends), shape))
    parent = csgraph.breadth_first_order(tree, ROOT, directed=False)[1]
    points_down = parent[graph.head] == graph.tail
    points_up = parent[graph.tail] == graph.head
    up_arc = np.zeros(graph.vertices, np.uint32)
    up_arc[graph.head[points_down]] = np.flatnonzero(points_down)
    up_arc[graph.tail[points_up]] = np.flatnonzero(points_up)
    parent = np.maximum(parent, ROOT).astype(np.uint32)
    return Basis(flow, cost, points_down | points_up, parent, up_arc)


def _arcs_of_choices(network: Network, graph: FlowGraph) -> tuple[Ints, Ints, Ints]:
    return graph.source_arc[network.choice_source], network.choice_tunnel, graph.choice_arc
