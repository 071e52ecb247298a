"""What never changes in an episode."""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_envs.multicast.direct_call import DirectCall
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import (
    Network,
    arrival_order,
    build_network,
    require_memory,
)
from bitfreight_plugins.multicast.kernel.packing import new_packing
from bitfreight_plugins.multicast.kernel.realtime_paths import no_paths, repair
from bitfreight_plugins.multicast.kernel.robust_reserve import room_left


class Case(NamedTuple):
    network: Network
    paths: Trees | None  # of the realtime flows, or None if they do not fit
    room: Floats  # what those leave, by slot and pool
    order: Ints  # the transfers as they arrive
    first_piece: Ints  # as `Packing.first`
    unit: float  # the room of a typical link
    step: DirectCall


def prepare(instance: MulticastInstance) -> Case:
    require_memory(instance)
    network = build_network(instance)
    paths = _paths(instance, network)
    directions = instance.links.directions
    # The solvers cap a link at what all transfers add up to, which would give the future away.
    capacity = np.ascontiguousarray(instance.links.capacity.by_slot()[:, directions.link])
    network = network._replace(capacity=capacity)
    room = np.zeros_like(capacity) if paths is None else room_left(network, paths)
    limited = room[(room > 0) & (room < np.inf)]
    unit = float(np.median(limited)) if len(limited) else 1.0
    order = arrival_order(network.bulk)
    return Case(network, paths, room, order, new_packing(network, room).first, unit, DirectCall())


def _paths(instance: MulticastInstance, network: Network) -> Trees | None:
    """Those of the solver `greedy`, which is run only if the quick way fails."""
    paths = no_paths(network)
    if (repaired := repair(network, paths)) is not None:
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
    hops = result.plan["paths"]
    active = instance.active_flows
    directions = instance.links.directions
    row = _find(active.slot, active.flow, hops["slot"], hops["flow"])
    paths[row, hops["to"]] = _find(directions.link, directions.tail, hops["link"], hops["from"])
    return paths


def _find(left: Ints, right: Ints, wanted_left: Ints, wanted_right: Ints) -> list[int]:
    """The row of each wanted pair."""
    rows = {pair: row for row, pair in enumerate(zip(left, right, strict=True))}
    return [rows[pair] for pair in zip(wanted_left, wanted_right, strict=True)]
