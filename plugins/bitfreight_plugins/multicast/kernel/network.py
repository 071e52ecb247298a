"""An instance as the plain arrays that compiled code takes.

An arc is a direction of a link. A tree, and likewise a path, is written as the arc by which it
enters each node, or -1. Capacities, loads and prices have shape `[slots, arcs]`, and are indexed
`[slot, pool[arc]]`. `room` is always such an array, of residual capacities in Mb/s. `paths` has
shape `[rows of Realtime, nodes]`.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, build_graph
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.runtime.size import require_room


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
    transfers = instance.transfers
    active = instance.active_flows
    flows = instance.realtime
    link, tail, head, pool = map(np.array, instance.links.directions)
    graph = build_graph(len(instance.nodes), tail, head, pool)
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


def require_memory(instance: MulticastInstance) -> None:
    """Refuse an instance whose loads or trees would be too large as dense arrays."""
    transfers, flows = instance.transfers, instance.realtime
    require_room(instance.slots * len(instance.links.directions.link), "slots times links")
    spans = (transfers.hard_deadline - transfers.release).sum()
    spans += (flows.stops(instance.slots) - flows.start).sum()
    require_room(int(spans) * len(instance.nodes), "the slots of transfers and flows times nodes")


def arrival_order(bulk: Bulk) -> Ints:
    """The transfers by their release, and then by their row."""
    return np.argsort(bulk.release, kind="stable")
