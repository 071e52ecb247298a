"""What the realtime flows take of the links on given paths."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.solvers.network import Network, Trees
from bitfreight_plugins.multicast.solvers.schedule import load_of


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
