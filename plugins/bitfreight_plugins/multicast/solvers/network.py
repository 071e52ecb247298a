"""An instance as the plain arrays that compiled code takes.

An arc is a direction of a link. A tree, and likewise a path, is written as the arc by which it
enters each node, or -1. Loads and prices are indexed `[slot, pool[arc]]`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.instance import MulticastInstance

Trees = NDArray[np.int32]


class Graph(NamedTuple):
    nodes: int
    tail: Ints
    head: Ints
    pool: Ints  # the arc whose capacity it uses: itself, but for the way back of a half-duplex link
    # The arcs out of node v are leaving[first_leaving[v] : first_leaving[v + 1]].
    first_leaving: Ints
    leaving: Ints
    first_entering: Ints
    entering: Ints


class Bulk(NamedTuple):
    """The destinations of transfer r are destinations[first_destination[r] : ...[r + 1]]."""

    source: Ints
    first_destination: Ints
    destinations: Ints
    size: Floats  # as the sum of its rates over slots
    release: Ints
    soft: Ints
    hard: Ints
    profit: Floats
    lanes: int
    reroutes: int  # a huge number if they are unlimited


class Realtime(NamedTuple):
    """A row for each flow and slot with a rate. Those of slot t start at first[t]."""

    source: Ints
    destination: Ints
    slot: Ints
    rate: Floats
    surge: Floats
    first: Ints
    protection: int


class Network(NamedTuple):
    graph: Graph
    bulk: Bulk
    realtime: Realtime
    capacity: Floats  # always finite: an unlimited link gets more than could ever be sent


UNLIMITED_REROUTES = 2**40


def build_network(instance: MulticastInstance) -> Network:
    transfers, active, flows = instance.transfers, instance.active_flows, instance.realtime
    link, tail, head, pool = map(np.array, instance.links.directions)
    nodes = len(instance.nodes)
    graph = Graph(nodes, tail, head, pool, *_grouped(tail, nodes), *_grouped(head, nodes))
    bulk = Bulk(
        transfers.source.copy(),
        transfers.destinations.starts.copy(),
        transfers.destinations.members.copy(),
        instance.mbps_slots.copy(),
        transfers.release.copy(),
        instance.soft_deadlines.copy(),
        transfers.hard_deadline.copy(),
        transfers.profit.copy(),
        instance.max_trees,
        UNLIMITED_REROUTES if instance.max_reroutes < 0 else instance.max_reroutes,
    )
    realtime = Realtime(
        flows.source[active.flow],
        flows.destination[active.flow],
        active.slot.copy(),
        active.rate.copy(),
        active.surge.copy(),
        np.searchsorted(active.slot, np.arange(instance.slots + 1)),
        instance.protected_surges,
    )
    peak = np.bincount(active.slot, active.rate + active.surge).max(initial=0)
    plenty = 2 * (bulk.size.sum() + peak) + 1
    capacity = np.minimum(instance.links.capacity.by_slot()[:, link], plenty)
    return Network(graph, bulk, realtime, np.ascontiguousarray(capacity))


def _grouped(ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    arcs = np.argsort(ends, kind="stable")
    return np.searchsorted(ends[arcs], np.arange(nodes + 1)), arcs
