"""The time-expanded graph, as one slot's arcs and their capacities and prices in every slot.

Each node has a copy in each slot. A link joins copies that are its delay apart, storage joins a
node to its own next copy, and a node of limited throughput is split in two. These are sections V-A,
VI-C and V-C of "Algorithms for Constrained Bulk-transfer of Delay-Tolerant Data" (Chhabra et al.).
A link with a paid level is two parallel arcs, of which the cheaper fills first.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.runtime.size import require_room
from bitfreight_plugins.store_forward.instance import StoreForwardInstance

NO_NODE = -1


class Kind(IntEnum):
    LINK = 0  # a direction of a link, for what is above its paid level
    PAID = 1  # the same, for what is already paid for
    THROUGHPUT = 2  # all that a node of limited throughput sends in a slot
    STORAGE = 3


@dataclass(frozen=True)
class TimeExpandedGraph:
    """Each slot has `width` vertices: the nodes, then an exit for each of limited throughput.

    Arc `a` of slot `t` runs from vertex `tail[a]` of that slot to `head[a]` of `t + delay[a]`.
    Across slots it is numbered `t * arcs + a`, as in `capacity.ravel()`. It knows no transfer.
    """

    width: int
    kind: Ints
    owner: Ints  # the row of `links.directions` for a link's arcs, and else the node
    sender: Ints  # the node that data leaves
    tail: Ints
    head: Ints
    delay: Ints
    # The two directions of a half-duplex link share a capacity. This is the first arc of such a
    # pair, and else the arc itself.
    pool: Ints
    capacity: Floats  # in GB, indexed [slot, arc]; may be infinite
    price: Floats  # per GB, indexed [slot, arc]; a link's includes its sender's handling

    @property
    def slots(self) -> int:
        return len(self.capacity)

    @property
    def arcs(self) -> int:
        return len(self.kind)

    @cached_property
    def is_link(self) -> Bools:
        return self.kind <= Kind.PAID

    @cached_property
    def has_shared_pools(self) -> bool:
        return not np.array_equal(self.pool, np.arange(self.arcs))

    def pool_of(self, arc: Ints) -> Ints:
        """For arcs numbered across slots, the arc whose capacity each uses."""
        within_slot = arc % self.arcs
        return arc - within_slot + self.pool[within_slot]

    def storing_only_at(self, may_store: Bools) -> "TimeExpandedGraph":
        """The same arcs, with no room in the storage of other nodes."""
        is_closed = (self.kind == Kind.STORAGE) & ~may_store[self.sender]
        return replace(self, capacity=np.where(is_closed, 0.0, self.capacity))


def require_room_to_expand(instance: StoreForwardInstance) -> None:
    """Raise `Unsupported` if the graph would be too large to hold."""
    parts = len(instance.links.directions.link) + len(instance.nodes)
    require_room(instance.slots * parts, "slots times nodes and links")


def expand(instance: StoreForwardInstance) -> TimeExpandedGraph:
    """Build the time-expanded graph.

    Args:
        instance: Its transfers and flat fees play no part.

    Returns:
        The graph. Its `capacity` and `price` have the shape `(slots, arcs)`, and its other arrays
        `(arcs,)`. A slot's arcs are in the order of `Kind`.
    """
    nodes = instance.nodes
    links = instance.links
    link, sender, receiver, pool = links.directions
    load = links.load.by_slot()
    room = np.maximum(links.capacity.by_slot() - load, 0)
    allowance = np.clip(instance.paid_mbps - load, 0, room)
    above = np.subtract(room, allowance, out=np.zeros_like(room), where=allowance < room)
    paid = np.flatnonzero(allowance.max(axis=0)[link] > 0)
    throughput = nodes.throughput.by_slot()
    storage = nodes.storage.by_slot()
    limited = np.flatnonzero(np.isfinite(throughput).any(axis=0))
    stores = np.flatnonzero(storage.any(axis=0))
    exit_of = np.arange(len(nodes))
    exit_of[limited] = len(nodes) + np.arange(len(limited))
    handling = nodes.handling_price_per_gb.by_slot()

    ways = np.r_[np.arange(len(link)), paid]
    counts = [len(link), len(paid), len(limited), len(stores)]
    rates = [above[:, link], allowance[:, link[paid]], throughput[:, limited]]
    prices = [
        links.price_per_gb.by_slot()[:, link] + handling[:, sender],
        handling[:, sender[paid]],
        np.zeros((instance.slots, len(limited))),
        nodes.storage_price_per_gb_hour.by_slot()[:, stores] * instance.slot_hours,
    ]
    is_way_back = np.r_[pool[ways] != ways, np.zeros(len(limited) + len(stores), bool)]
    return TimeExpandedGraph(
        width=len(nodes) + len(limited),
        kind=np.repeat(list(Kind), counts),
        owner=np.r_[ways, limited, stores],
        sender=np.r_[sender[ways], limited, stores],
        tail=np.r_[exit_of[sender[ways]], limited, stores],
        head=np.r_[receiver[ways], exit_of[limited], stores],
        delay=np.r_[links.delay[link[ways]], np.repeat([0, 1], counts[2:])],
        pool=np.arange(sum(counts)) - is_way_back,
        capacity=_side_by_side(
            [*(rate * instance.gb_per_mbps for rate in rates), storage[:, stores]]
        ),
        price=_side_by_side(prices),
    )


# The next two take arrays or single numbers, so that NumPy code and compiled loops share them.


def vertex_number(first_vertex: int, width: int, slot: Any, vertex: Any) -> Any:
    """The number of a slot's vertex, in a graph that numbers its slot 0 from `first_vertex`."""
    return first_vertex + slot * width + vertex


def is_useful(
    sender: Any, head: Any, arrival: Any, deadline: int, destination: int, free_source: int
) -> Any:
    """Whether a commodity may take an arc, and has a reason to.

    Args:
        sender: The node that the arc leaves.
        head: The vertex that it leads to.
        arrival: The slot in which it gets there.
        deadline: The last slot of arrival.
        destination: The node that absorbs the commodity, or `NO_NODE` if there are several.
        free_source: The node at which all of it can wait for free, or `NO_NODE`. Data that comes
            back there might as well have waited.
    """
    return (arrival <= deadline) & (sender != destination) & (head != free_source)


def _side_by_side(blocks: list[Floats]) -> Floats:
    return np.ascontiguousarray(np.hstack(blocks))
