"""What the realtime flows take of the links on given paths: equation (13) of the PMD paper.

A link reserves the rates of its flows and their `protection` largest surges, which is Bertsimas
and Sim's budget of uncertainty.
"""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.schedule import load_of


def reserved(network: Network, paths: Trees) -> Floats:
    """The reserve, of shape `[slots, arcs]`. `paths` has shape `[realtime rows, nodes]`."""
    flows = network.realtime
    pool = network.graph.pool
    row, node = np.nonzero(paths >= 0)
    cell = flows.slot[row] * len(pool) + pool[paths[row, node]]
    order = np.lexsort((-flows.surge[row], cell))
    cell = cell[order]
    row = row[order]
    counts = np.arange(len(cell)) - np.searchsorted(cell, cell) < flows.protection
    surges = np.bincount(cell, flows.surge[row] * counts, network.capacity.size)
    return load_of(network, flows.slot, flows.rate, paths) + surges.reshape(network.capacity.shape)


def room_left(network: Network, paths: Trees) -> Floats:
    """What the reserve leaves for bulk transfers, of shape `[slots, arcs]`."""
    return np.maximum(network.capacity - reserved(network, paths), 0)
