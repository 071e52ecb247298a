"""What never changes in an episode."""

from typing import NamedTuple

import numpy as np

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
from bitfreight_plugins.multicast.kernel.realtime_booking import book_paths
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
    paths = book_paths(instance, network)
    directions = instance.links.directions
    # The solvers cap a link at what all transfers add up to, which would give the future away.
    capacity = np.ascontiguousarray(instance.links.capacity.by_slot()[:, directions.link])
    network = network._replace(capacity=capacity)
    room = np.zeros_like(capacity) if paths is None else room_left(network, paths)
    return case_of(network, paths, room)


def case_of(network: Network, paths: Trees | None, room: Floats) -> Case:
    limited = room[(room > 0) & (room < np.inf)]
    unit = float(np.median(limited)) if len(limited) else 1.0
    order = arrival_order(network.bulk)
    return Case(network, paths, room, order, new_packing(network, room).first, unit, DirectCall())
