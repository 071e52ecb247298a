"""The time-expanded graph written out for compiled searches, with a row for each constraint."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind, TimeExpandedGraph

# Unsigned, which spares Numba the test for a negative index.
Indices = NDArray[np.uint32]

NO_ROW = 0  # stands for every capacity that cannot be exceeded; its multiplier stays 0


class Network(NamedTuple):
    """The arcs that have room, in order of their tails. Vertex `v` of slot `t` is `t * width + v`.

    Arcs `first_out[v]` up to `first_out[v + 1]` leave `v`, and likewise `first_in` cuts `by_head`.
    """

    width: int
    first_out: Indices
    first_in: Indices
    by_head: Indices
    tail: Indices
    head: Indices
    price: Floats
    row: Indices  # of its capacity
    is_linked: Bools  # whether demand `k` has a linking row on it, which is `row + 1 + k`
    origin: Ints  # its number in the expansion


class Rows(NamedTuple):
    """Row `r` says `load[r] <= capacity[r]`, or `<= capacity[r] * z[v]` if it is a store's.

    The rows of store `v` run from `first_of_store[v]` up to `first_of_store[v + 1]`.
    """

    capacity: Floats
    first_of_store: Ints
    is_linking: Bools


def write_out(
    expansion: TimeExpandedGraph, demands: Demands, stores: Ints, most_linking_rows: int
) -> tuple[Network, Rows]:
    """Number the arcs and the constraints.

    Args:
        expansion: The time-expanded graph.
        demands: At least one.
        stores: The nodes with a flat fee, in rising order.
        most_linking_rows: If there would be more, only each store's total is tied to its fee.
    """
    width = expansion.width
    slots = np.arange(expansion.slots)[:, None]
    # Nothing is stored in its last slot.
    most_load = np.where(
        expansion.kind == Kind.STORAGE,
        _volume_under_way(demands, demands.deadline - 1, expansion.slots)[:, None],
        _volume_under_way(demands, demands.deadline, expansion.slots)[:, None],
    )
    is_usable = (expansion.capacity > 0) & (most_load > 0)
    is_usable &= slots + expansion.delay <= expansion.slots
    by_tail = np.argsort(expansion.tail, kind="stable")
    slot, place = np.nonzero(is_usable[:, by_tail])
    kind = by_tail[place]
    origin = slot * expansion.arcs + kind
    tail = slot * width + expansion.tail[kind]
    head = (slot + expansion.delay[kind]) * width + expansion.head[kind]
    capacity = np.minimum(expansion.capacity.ravel()[origin], most_load[slot, kind])

    has_fee = (expansion.kind[kind] == Kind.STORAGE) & np.isin(expansion.owner[kind], stores)
    limited = np.flatnonzero((capacity < most_load[slot, kind]) & ~has_fee)
    _, first_arcs, pools = np.unique(
        expansion.pool_of(origin[limited]), return_index=True, return_inverse=True
    )
    plain = np.r_[0.0, capacity[limited[first_arcs]]]
    row = np.full(len(origin), NO_ROW)
    row[limited] = 1 + pools

    fee_arcs = np.flatnonzero(has_fee)
    fee_arcs = fee_arcs[np.argsort(kind[fee_arcs], kind="stable")]
    is_strong = len(fee_arcs) * len(demands.size) <= most_linking_rows
    sizes = np.r_[np.inf, demands.size[: None if is_strong else 0]]
    row[fee_arcs] = len(plain) + len(sizes) * np.arange(len(fee_arcs))
    arcs_before = np.searchsorted(expansion.owner[kind[fee_arcs]], np.r_[stores, width])
    rows = Rows(
        np.r_[plain, np.minimum(capacity[fee_arcs, None], sizes).ravel()],
        len(plain) + len(sizes) * np.asarray(arcs_before),
        np.r_[np.zeros(len(plain), bool), np.tile(np.isfinite(sizes), len(fee_arcs))],
    )

    vertices = np.arange((expansion.slots + 1) * width + 1)
    by_head = np.argsort(head, kind="stable")
    network = Network(
        width,
        np.searchsorted(tail, vertices).astype(np.uint32),
        np.searchsorted(head[by_head], vertices).astype(np.uint32),
        by_head.astype(np.uint32),
        tail.astype(np.uint32),
        head.astype(np.uint32),
        expansion.price.ravel()[origin],
        row.astype(np.uint32),
        has_fee & is_strong,
        origin,
    )
    return network, rows


def _volume_under_way(demands: Demands, end: Ints, slots: int) -> Floats:
    """By slot. It is no running sum, in which a large demand would leave rounding behind."""
    is_under_way = ((demands.release <= slot) & (slot < end) for slot in range(slots))
    return np.array([demands.size[which].sum() for which in is_under_way])
