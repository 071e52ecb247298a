"""The constraints that the Lagrangian prices.

A *row* is a demand in one slot, of which some relays can each meet a *part*. The rows of one
*layer* count different traffic, so a relay's load is shared between them. The first layer has the
pools of the forced traffic.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import ForcedTraffic
from bitfreight_plugins.percentile.trees.solvers.network import firsts, owners


class Layer(NamedTuple):
    """In every plan, each row's demand is met by parts that add up to at most `weight * load`."""

    slot: Ints  # of each row, rising
    demand: Floats  # positive
    parts: sparse.csr_array  # [row, relay]: the most that each can meet
    weight: Floats  # [relay], positive


class Rows(NamedTuple):
    """All layers, in order of slot. An array `first_x` has where each one's x begin."""

    first_row: Ints  # of each slot
    demand: Floats
    first_part: NDArray[np.uint32]  # of each row
    knapsack: NDArray[np.uint32]  # of each part: layer * relays + relay
    size: Floats
    weight: Floats  # of each knapsack
    most: Floats  # [slot, relay]: the capacity, or the load that meets all its parts if less


def pool_parts(forced: ForcedTraffic) -> int:
    return int(forced.pools.sum(axis=1)[forced.demand.indices].sum())


def pool_layer(forced: ForcedTraffic) -> Layer:
    row = np.flatnonzero(forced.demand.data)
    demand = forced.demand.data[row].astype(np.float64)
    members = sparse.csr_array(forced.pools)[forced.demand.indices[row]]
    sizes = np.repeat(demand, np.diff(members.indptr))
    parts = sparse.csr_array((sizes, members.indices, members.indptr), members.shape)
    return Layer(owners(forced.demand.indptr)[row], demand, parts, np.ones(parts.shape[1]))


def stack(layers: list[Layer], capacity: Floats) -> tuple[Rows, Ints]:
    """Also gives each row's number when they are counted through one layer after the other."""
    slots, relays = capacity.shape
    slot = np.concatenate([layer.slot for layer in layers])
    order = np.argsort(slot, kind="stable")
    shifted = [
        sparse.csr_array(
            (layer.parts.data, layer.parts.indices + number * relays, layer.parts.indptr),
            (len(layer.slot), len(layers) * relays),
        )
        for number, layer in enumerate(layers)
    ]
    parts = sparse.vstack(shifted, format="csr")[order]
    useful = np.max([_by_slot(layer, slots) / layer.weight for layer in layers], axis=0)
    rows = Rows(
        first_row=firsts(np.bincount(slot, minlength=slots)),
        demand=np.concatenate([layer.demand for layer in layers])[order],
        first_part=parts.indptr.astype(np.uint32),
        knapsack=parts.indices.astype(np.uint32),
        size=parts.data,
        weight=np.concatenate([layer.weight for layer in layers]),
        most=np.minimum(useful, capacity, order="C"),
    )
    return rows, order


def _by_slot(layer: Layer, slots: int) -> Floats:
    rows = len(layer.slot)
    first = firsts(np.bincount(layer.slot, minlength=slots))
    adding = sparse.csr_array((np.ones(rows), np.arange(rows), first), (slots, rows))
    return np.asarray((adding @ layer.parts).toarray())
