"""Greedy construction: insert the transfers in order of their profit over the cost of their trees.

A first pass admits those that can end by their soft deadlines, and a second tries the rest.
"""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.kernel.insertion import insert_cheaply, new_insertion_buffers
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.packing import new_packing, sends_of
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.solvers.search.column_generation.pricing import price_trees
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.budget import Budget


def construct(
    network: Network,
    pairs: TransferSlots,
    room: Floats,
    price: Floats,
    parameters: SearchParameters,
    budget: Budget,
) -> Sends:
    """Build a schedule from nothing.

    Args:
        network: The network.
        pairs: The transfer-slot pairs.
        room: Of shape `[slots, arcs]`.
        price: Of shape `[slots, arcs]`, for each Mb/s, and above 0.
        parameters: The tuning values.
        budget: Once it runs out, no more transfers are inserted.
    """
    graph, bulk = network.graph, network.bulk
    cost = price_trees(graph, bulk, pairs, price, pairs.profit > 0, False).cost
    ratio = np.maximum.reduceat(pairs.profit / cost, pairs.first[:-1])
    order = np.argsort(-ratio, kind="stable")[: np.count_nonzero(ratio)].tolist()
    packing = new_packing(network, room)
    buffers = new_insertion_buffers(network)
    congestion = parameters.construction_congestion
    for latest in (np.clip(bulk.soft, bulk.release, bulk.hard - 1), bulk.hard - 1):
        for transfer in order:
            if packing.last[transfer] < 0 and not budget.should_stop:
                last = latest[transfer]
                insert_cheaply(graph, bulk, packing, buffers, transfer, price, last, congestion)
    return sends_of(packing)
