"""Puts the lanes and the realtime paths on the same links."""

from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.multicast.formulation.arcs import Capacities
from bitfreight_plugins.multicast.formulation.lanes import Lanes, useful_lanes
from bitfreight_plugins.multicast.formulation.realtime import add_paths
from bitfreight_plugins.multicast.instance import MulticastInstance


def formulate(
    instance: MulticastInstance, model: bf.LinearModel
) -> Callable[[Floats], bf.PlanTables]:
    transfers = instance.transfers
    realtime = instance.realtime
    sends = useful_lanes(instance) * (transfers.hard_deadline - transfers.release).astype(float)
    flows = sends @ (np.diff(transfers.destinations.starts) + 2)
    paths = (realtime.stops(instance.slots) - realtime.start).sum()
    size = len(instance.links.directions.link) + len(instance.nodes)
    model.expect(size * (4 * flows + 8.0 * paths + instance.slots))
    capacities = Capacities(instance, model)
    lanes = Lanes(instance, model, capacities)
    paths_of = add_paths(instance, model, capacities)
    return lambda values: {**lanes.tables(values), "paths": paths_of(values)}
