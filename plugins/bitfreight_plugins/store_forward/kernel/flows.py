"""A solution on the time-expanded graph, and the plan that it stands for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph


class Flows(NamedTuple):
    """Positive volumes on arcs of every kind. A transfer and arc may have several rows."""

    transfer: Ints  # its row in the instance
    arc: Ints  # numbered across slots
    volume: Floats


class Shortfall(NamedTuple):
    """Why some demands do not fit."""

    deliverable: float  # the most GB that can arrive in time, of all transfers together
    bottleneck: Ints  # the full arcs, numbered across slots, that keep it from being more
    stranded: tuple[int, ...] = ()  # the transfers that have no route in time, if that is known


def joined(parts: Sequence[Flows]) -> Flows:
    """The rows of all parts, one after another."""
    nothing = Flows(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    return Flows._make(map(np.concatenate, zip(nothing, *parts, strict=True)))


def to_plan(
    instance: StoreForwardInstance, expansion: TimeExpandedGraph, flows: Flows
) -> bf.PlanTables:
    """The plan that flows stand for.

    Args:
        instance: The instance that `expansion` was built from.
        expansion: The graph whose arcs the flows name.
        flows: Three arrays of one length. Only what crosses links goes into the plan.

    Returns:
        The table `sends`, with one row for each transfer, slot and direction in use.
    """
    directions = instance.links.directions
    slot, arc = np.divmod(flows.arc, max(1, expansion.arcs))
    on_link = expansion.is_link[arc]
    shape = (len(instance.transfers), instance.slots, len(directions.link))
    keys = ((flows.transfer * shape[1] + slot) * shape[2] + expansion.owner[arc])[on_link]
    keys, row = np.unique(keys, return_inverse=True)
    transfer, slot, direction = np.unravel_index(keys, np.maximum(shape, 1))
    return {
        "sends": {
            "transfer": transfer,
            "slot": slot,
            "link": directions.link[direction],
            "from": directions.tail[direction],
            "to": directions.head[direction],
            "volume_gb": np.bincount(row, flows.volume[on_link], len(keys)),
        }
    }
