"""The most that each transfer could send in each slot, if it had the network to itself."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.max_flow import max_flow
from bitfreight_plugins.multicast.solvers.network import Network
from bitfreight_plugins.multicast.solvers.packing import own
from bitfreight_plugins.multicast.solvers.steiner import new_scratch, widest
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.spans import each_slot


class Turns(NamedTuple):
    """A turn is a transfer in a slot of its window. Those of transfer r start at first[r]."""

    transfer: Ints
    slot: Ints
    first: Ints
    share: Floats  # of its size: no more can be sent in the slot
    profit: Floats  # if this is its last slot; 0 if it cannot be, or if a later one earns as much


def turns_of(network: Network, room: Floats | None = None, budget: Budget | None = None) -> Turns:
    """Within `room`, or else for any realtime paths. Once time is up, shares are left at 1."""
    graph, bulk = network.graph, network.bulk
    transfer, slot = each_slot(bulk.release, bulk.hard)
    first = np.searchsorted(transfer, np.arange(len(bulk.size) + 1))
    capacity = network.capacity if room is None else room
    kinds, kind_of = np.unique(capacity, axis=0, return_inverse=True)
    scratch, most = new_scratch(graph.nodes), bulk.size[transfer]

    @cache
    def min_cut(kind: int, source: int, target: int) -> bytes:
        arcs = kinds[kind][graph.pool]
        return max_flow(
            graph.nodes, graph.tail, graph.head, arcs, source, target
        ).reachable.tobytes()

    @cache
    def way_out(side: bytes) -> Floats:
        inside = np.frombuffer(side, bool)
        total = capacity[:, graph.pool[inside[graph.tail] & ~inside[graph.head]]].sum(axis=1)
        return np.maximum(total - _must_leave(network, inside), 0) if room is None else total

    nodes = np.arange(graph.nodes)
    for row, source in enumerate(bulk.source.tolist()):
        if budget and budget.should_stop:
            break
        turns, targets = slice(first[row], first[row + 1]), bulk.destinations[own(bulk, row)]
        sides = {(nodes == source).tobytes(), *((nodes != target).tobytes() for target in targets)}
        for kind in np.unique(kind_of[slot[turns]]).tolist():
            sides |= {min_cut(kind, source, target) for target in targets.tolist()}
            on_lanes = bulk.lanes * widest(graph, kinds[kind], source, targets, scratch)
            np.minimum(most[turns], on_lanes, out=most[turns], where=kind_of[slot[turns]] == kind)
        for side in sides:
            np.minimum(most[turns], way_out(side)[slot[turns]], out=most[turns])
    share = most / bulk.size[transfer]
    so_far = np.concatenate([np.cumsum(one) for one in np.split(share, first[1:-1])])
    hard, soft = bulk.hard[transfer], bulk.soft[transfer]
    profit = bulk.profit[transfer] * np.minimum((hard - slot) / np.maximum(hard - soft, 1), 1)
    is_worth_trying = (so_far >= 1 - 1e-9) & (slot >= np.minimum(soft, hard - 1))
    return Turns(transfer, slot, first, share, profit * is_worth_trying)


def _must_leave(network: Network, inside: Bools) -> Floats:
    """By slot: the least that realtime flows reserve on the links out of some nodes."""
    flows, slots = network.realtime, len(network.capacity)
    leaves, surge = inside[flows.source] & ~inside[flows.destination], np.zeros(slots)
    if flows.protection:
        np.maximum.at(surge, flows.slot[leaves], flows.surge[leaves])
    return np.bincount(flows.slot[leaves], flows.rate[leaves], slots) + surge
