"""The most that each transfer could send in each slot, if it had the network to itself.

That is at most the capacity of a minimum cut between its source and any destination, and at most
its lanes times its widest tree. These limits tighten the relaxation and the bound, and rule out
finishing slots that are too early.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.max_flow import max_flow
from bitfreight_plugins.algorithms.steiner.bottleneck import bottleneck_rate
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.packing import destination_span
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.spans import each_slot


class TransferSlots(NamedTuple):
    """A pair is a transfer and a slot of its window. Those of transfer r start at first[r]."""

    transfer: Ints
    slot: Ints
    first: Ints
    share: Floats  # of its size: no more can be sent in the slot
    profit: Floats  # if this is its last slot; 0 if it cannot be, or if a later one earns as much


def transfer_slots(
    network: Network, room: Floats | None = None, budget: Budget | None = None
) -> TransferSlots:
    """List the pairs with their limits.

    Args:
        network: The network.
        room: Of shape `[slots, arcs]`. Without it, the limits hold for any realtime paths.
        budget: Once it runs out, the shares that are left stay at 1.
    """
    graph, bulk = network.graph, network.bulk
    transfer, slot = each_slot(bulk.release, bulk.hard)
    first = np.searchsorted(transfer, np.arange(len(bulk.size) + 1))
    capacity = network.capacity if room is None else room
    kinds, kind_of = np.unique(capacity, axis=0, return_inverse=True)
    scratch = new_scratch(graph.nodes)
    most = bulk.size[transfer]

    @cache
    def min_cut(kind: int, source: int, target: int) -> bytes:
        arcs = kinds[kind][graph.pool]
        return max_flow(
            graph.nodes, graph.tail, graph.head, arcs, source, target
        ).reachable.tobytes()

    @cache
    def cut_capacity(side: bytes) -> Floats:
        inside = np.frombuffer(side, bool)
        total = capacity[:, graph.pool[inside[graph.tail] & ~inside[graph.head]]].sum(axis=1)
        return np.maximum(total - _must_leave(network, inside), 0) if room is None else total

    nodes = np.arange(graph.nodes)
    for row, source in enumerate(bulk.source.tolist()):
        if budget and budget.should_stop:
            break
        pairs = slice(first[row], first[row + 1])
        targets = bulk.destinations[destination_span(bulk, row)]
        sides = {(nodes == source).tobytes(), *((nodes != target).tobytes() for target in targets)}
        for kind in np.unique(kind_of[slot[pairs]]).tolist():
            sides |= {min_cut(kind, source, target) for target in targets.tolist()}
            on_lanes = bulk.lanes * bottleneck_rate(graph, kinds[kind], source, targets, scratch)
            np.minimum(most[pairs], on_lanes, out=most[pairs], where=kind_of[slot[pairs]] == kind)
        for side in sides:
            np.minimum(most[pairs], cut_capacity(side)[slot[pairs]], out=most[pairs])
    share = most / bulk.size[transfer]
    so_far = np.concatenate([np.cumsum(one) for one in np.split(share, first[1:-1])])
    hard, soft = bulk.hard[transfer], bulk.soft[transfer]
    profit = bulk.profit[transfer] * np.minimum((hard - slot) / np.maximum(hard - soft, 1), 1)
    is_worth_trying = (so_far >= 1 - 1e-9) & (slot >= np.minimum(soft, hard - 1))
    return TransferSlots(transfer, slot, first, share, profit * is_worth_trying)


def _must_leave(network: Network, inside: Bools) -> Floats:
    """By slot: the least that realtime flows reserve on the links out of some nodes."""
    flows = network.realtime
    slots = len(network.capacity)
    leaves = inside[flows.source] & ~inside[flows.destination]
    surge = np.zeros(slots)
    if flows.protection:
        np.maximum.at(surge, flows.slot[leaves], flows.surge[leaves])
    return np.bincount(flows.slot[leaves], flows.rate[leaves], slots) + surge
