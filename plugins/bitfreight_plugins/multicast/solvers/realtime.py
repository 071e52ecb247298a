"""Paths for the realtime flows, and the room that they leave."""

from functools import cache

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.solvers.network import Network, Trees
from bitfreight_plugins.multicast.solvers.schedule import load_of
from bitfreight_plugins.multicast.solvers.steiner import grow_tree, new_scratch
from bitfreight_plugins.multicast.solvers.workspace import Workspace


@cache
def warm_up() -> None:
    """Compile every hot loop, or load it from the cache."""


def first_paths(work: Workspace) -> Trees | None:
    """Short paths on which all flows fit, or None: then infeasibility is declared or time is up."""
    network = work.network
    paths = _cheapest_paths(network, np.ones(network.capacity.shape))[0]
    return paths if np.all(reserved(network, paths) <= network.capacity) else None


def reserved(network: Network, paths: Trees) -> Floats:
    """The rates on each link, and the largest surges that are protected against."""
    flows, pool = network.realtime, network.graph.pool
    row, node = np.nonzero(paths >= 0)
    cell = flows.slot[row] * len(pool) + pool[paths[row, node]]
    order = np.lexsort((-flows.surge[row], cell))
    cell, row = cell[order], row[order]
    counts = np.arange(len(cell)) - np.searchsorted(cell, cell) < flows.protection
    surges = np.bincount(cell, flows.surge[row] * counts, network.capacity.size)
    return load_of(network, flows.slot, flows.rate, paths) + surges.reshape(network.capacity.shape)


def room_left(network: Network, paths: Trees) -> Floats:
    """What bulk transfers may use."""
    return np.maximum(network.capacity - reserved(network, paths), 0)


def least_toll(network: Network, price: Floats) -> float:
    """What `reserved` must cost at these prices, whatever the paths."""
    return float(network.realtime.rate @ _cheapest_paths(network, price)[1])


def _cheapest_paths(network: Network, price: Floats) -> tuple[Trees, Floats]:
    graph, flows = network.graph, network.realtime
    paths, costs = np.empty((len(flows.slot), graph.nodes), np.int32), np.empty(len(flows.slot))
    scratch = new_scratch(graph.nodes)
    for row, slot in enumerate(flows.slot):
        weight, target = price[slot][graph.pool], flows.destination[row : row + 1]
        costs[row] = grow_tree(graph, weight, flows.source[row], target, paths[row], scratch)
    return paths, costs
