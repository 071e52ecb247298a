"""What never changes in an episode."""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_envs.multicast.pinned import Pinned
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.solvers import realtime
from bitfreight_plugins.multicast.solvers.network import Network, Trees, build_network
from bitfreight_plugins.multicast.solvers.packing import new_packing
from bitfreight_plugins.multicast.solvers.reserve import room_left
from bitfreight_plugins.runtime.size import require_room


class Case(NamedTuple):
    network: Network
    paths: Trees | None  # of the realtime flows, or None if they do not fit
    room: Floats  # what those leave, by slot and pool
    order: Ints  # the transfers as they arrive
    first_piece: Ints  # as `Packing.first`
    unit: float  # the room of a typical link
    step: Pinned


def prepare(instance: MulticastInstance) -> Case:
    transfers, flows, directions = instance.transfers, instance.realtime, instance.links.directions
    require_room(instance.slots * len(directions.link), "slots times links")
    spans = (transfers.hard_deadline - transfers.release).sum()
    spans += (flows.stops(instance.slots) - flows.start).sum()
    require_room(int(spans) * len(instance.nodes), "the slots of transfers and flows times nodes")
    network = build_network(instance)
    paths = _paths(instance, network)
    # The solvers cap a link at what all transfers add up to, which would give the future away.
    capacity = np.ascontiguousarray(instance.links.capacity.by_slot()[:, directions.link])
    network = network._replace(capacity=capacity)
    room = np.zeros_like(capacity) if paths is None else room_left(network, paths)
    limited = room[(room > 0) & (room < np.inf)]
    unit = float(np.median(limited)) if len(limited) else 1.0
    order = np.argsort(network.bulk.release, kind="stable")
    return Case(network, paths, room, order, new_packing(network, room).first, unit, Pinned())


def _paths(instance: MulticastInstance, network: Network) -> Trees | None:
    """Those of the solver `greedy`, which is run only if the quick way fails."""
    paths = np.full((len(network.realtime.slot), network.graph.nodes), -1, np.int32)
    if (repaired := realtime.repair(network, paths)) is not None:
        return repaired
    result = bf.solve(instance, "greedy", isolated=False)
    if result.ending == bf.Ending.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status == "infeasible":
        return None
    if result.plan is None:
        raise bf.Unsupported(
            f"no paths were found on which the realtime flows of {instance.name!r} fit; "
            "give the links more capacity, or lower the protection"
        )
    hops, active, directions = (
        result.plan["paths"],
        instance.active_flows,
        instance.links.directions,
    )
    row = _find(active.slot, active.flow, hops["slot"], hops["flow"])
    paths[row, hops["to"]] = _find(directions.link, directions.tail, hops["link"], hops["from"])
    return paths


def _find(left: Ints, right: Ints, wanted_left: Ints, wanted_right: Ints) -> list[int]:
    """The row of each wanted pair."""
    rows = {pair: row for row, pair in enumerate(zip(left, right, strict=True))}
    return [rows[pair] for pair in zip(wanted_left, wanted_right, strict=True)]
