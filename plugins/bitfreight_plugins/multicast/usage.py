"""What a well-formed plan puts on the links, as the checker, the charts and the replay see it.

Loads are indexed `[slot, direction]`. Both ways of a half-duplex link count on its first.
"""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.spans import each_slot


class Uses(NamedTuple):
    """One row for each link that each of some things crosses."""

    row: Ints  # of the plan's `sends`, or of the instance's `active_flows`
    slot: Ints
    direction: Ints


def directions_in(instance: MulticastInstance, plan: bf.Plan, table: str) -> Ints:
    return instance.links.direction_of(*(plan[table][key] for key in ("link", "from", "to")))


def arcs_of_trees(plan: bf.Plan, trees: Ints) -> tuple[Ints, Ints]:
    """Each place in `trees` with each row that the plan's table has for that tree."""
    order = np.argsort(plan["trees"]["tree"], kind="stable")
    listed = plan["trees"]["tree"][order]
    place, row = each_slot(np.searchsorted(listed, trees), np.searchsorted(listed, trees, "right"))
    return place, order[row]


def active_rows(instance: MulticastInstance, plan: bf.Plan) -> Ints:
    """For each row of `paths`, its row of `active_flows`, or -1."""
    active = instance.active_flows
    paths = plan["paths"]
    flows = len(instance.realtime)
    keys = np.append(active.slot * flows + active.flow, np.iinfo(np.int64).max)
    wanted = paths["slot"] * flows + paths["flow"]
    found = np.searchsorted(keys, wanted)
    return np.where(keys[found] == wanted, found, -1)


def bulk_uses(instance: MulticastInstance, plan: bf.Plan) -> Uses:
    sends = plan["sends"]
    rows = np.flatnonzero(sends["rate_mbps"] > 0)
    place, arc = arcs_of_trees(plan, sends["tree"][rows])
    pool = instance.links.directions.pool[directions_in(instance, plan, "trees")[arc]]
    return Uses(rows[place], sends["slot"][rows[place]], pool)


def realtime_uses(instance: MulticastInstance, plan: bf.Plan) -> Uses:
    pool = instance.links.directions.pool[directions_in(instance, plan, "paths")]
    return Uses(active_rows(instance, plan), plan["paths"]["slot"], pool)


def load_of(instance: MulticastInstance, uses: Uses, rate: Floats) -> Floats:
    """`rate` has one value for each row of `uses`."""
    width = len(instance.links.directions.link)
    totals = np.bincount(uses.slot * width + uses.direction, rate, instance.slots * width)
    return totals.astype(np.float64).reshape(instance.slots, width)


def surge_reserve(instance: MulticastInstance, uses: Uses) -> Floats:
    """The sum of the largest surges on each link, as many as are protected against."""
    surge = instance.active_flows.surge[uses.row]
    cell = uses.slot * len(instance.links.directions.link) + uses.direction
    order = np.lexsort((-surge, cell))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
    return load_of(instance, uses, surge * (rank < instance.protected_surges))


def capacity_of(instance: MulticastInstance) -> Floats:
    return instance.links.capacity.by_slot()[:, instance.links.directions.link]


def is_metered(instance: MulticastInstance, capacity: Floats) -> Bools:
    """Where a utilisation makes sense: once for each capacity that is neither 0 nor unlimited."""
    pool = instance.links.directions.pool
    return (pool == np.arange(len(pool))) & (capacity > 0) & np.isfinite(capacity)


def last_slots(instance: MulticastInstance, plan: bf.Plan) -> Ints:
    """The last slot in which each transfer sends, or -1 if it is rejected."""
    sends = plan["sends"]
    last = np.full(len(instance.transfers), -1)
    is_sent = sends["rate_mbps"] > 0
    np.maximum.at(last, sends["transfer"][is_sent], sends["slot"][is_sent])
    return last
