"""The most that each transfer could send in each slot, if it had the network to itself."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.solvers.network import Network
from bitfreight_plugins.multicast.solvers.packing import own
from bitfreight_plugins.multicast.solvers.steiner import new_scratch, widest
from bitfreight_plugins.shared.budget import Budget
from bitfreight_plugins.shared.max_flow import max_flow
from bitfreight_plugins.spans import each_slot


class Turns(NamedTuple):
    """A turn is a transfer in a slot of its window. Those of transfer r start at first[r]."""

    transfer: Ints
    slot: Ints
    first: Ints
    share: Floats  # of its size: no more can be sent in the slot
    profit: Floats  # if this is its last slot; 0 if it cannot be, or if a later one earns as much


def turns_of(network: Network, budget: Budget | None = None) -> Turns:
    """Once the time is up, the remaining shares are left at 1."""
    graph, bulk = network.graph, network.bulk
    transfer, slot = each_slot(bulk.release, bulk.hard)
    first = np.searchsorted(transfer, np.arange(len(bulk.size) + 1))
    capacities, kind_of = np.unique(network.capacity, axis=0, return_inverse=True)
    scratch, most = new_scratch(graph.nodes), bulk.size[transfer]

    @cache
    def cut(kind: int, source: int, target: int) -> float:
        room = capacities[kind][graph.pool]
        flow = max_flow(graph.nodes, graph.tail, graph.head, room, source, target)
        return float(room[flow.reachable[graph.tail] & ~flow.reachable[graph.head]].sum())

    @cache
    def most_of(row: int, kind: int) -> float:
        source, targets = bulk.source[row], bulk.destinations[own(bulk, row)]
        on_lanes = bulk.lanes * widest(graph, capacities[kind], source, targets, scratch)
        return min(on_lanes, *(cut(kind, source, target) for target in targets.tolist()))

    for turn, (row, kind) in enumerate(zip(transfer.tolist(), kind_of[slot].tolist(), strict=True)):
        if budget and budget.should_stop:
            break
        most[turn] = min(most[turn], most_of(row, kind))
    share = most / bulk.size[transfer]
    so_far = np.concatenate([np.cumsum(one) for one in np.split(share, first[1:-1])])
    hard, soft = bulk.hard[transfer], bulk.soft[transfer]
    profit = bulk.profit[transfer] * np.minimum((hard - slot) / np.maximum(hard - soft, 1), 1)
    is_worth_trying = (so_far >= 1 - 1e-9) & (slot >= np.minimum(soft, hard - 1))
    return Turns(transfer, slot, first, share, profit * is_worth_trying)
