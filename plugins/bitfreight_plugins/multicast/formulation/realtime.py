"""The realtime flows: a path in each slot, and Bertsimas and Sim's reserve for their surges.

By duality, the `protection` largest surges on a link add up to the least
`protection * level + sum(excess)` with `excess + level >= surge` for each flow on it.
"""

from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.formulation.arcs import Arcs, Capacities, taken, way_axes
from bitfreight_plugins.multicast.instance import MulticastInstance


def add_paths(
    instance: MulticastInstance, model: bf.LinearModel, capacities: Capacities
) -> Callable[[Floats], dict[str, Ints]]:
    """Returns what reads the plan's table `paths`."""
    active = instance.active_flows
    ways = instance.links.directions
    source = instance.realtime.source[active.flow, None]
    destination = instance.realtime.destination[active.flow, None]
    routes = [(instance.realtime.name, active.flow), ("t", active.slot)]
    arcs = Arcs(instance, model, "path", routes, (ways.head != source) & (ways.tail != destination))
    node = np.arange(len(instance.nodes))
    gain = (node == destination).astype(float) - (node == source)
    balance = model.equal("path_balance", *arcs.at_each_node(routes), to=gain)
    model.add(balance[arcs.route, arcs.head], arcs.chosen)
    model.add(balance[arcs.route, arcs.tail], arcs.chosen, -1)
    slot = active.slot[arcs.route]
    model.add(capacities.rows[slot, arcs.way], arcs.chosen, active.rate[arcs.route])
    if instance.protected_surges:
        _add_reserve(instance, model, capacities, arcs)

    def paths_of(values: Floats) -> dict[str, Ints]:
        arc = arcs.leading_to((np.arange(len(destination)), destination[:, 0]), values)
        return {"flow": active.flow[arcs.route[arc]], "slot": slot[arc], **arcs.columns(arc)}

    return paths_of


def _add_reserve(
    instance: MulticastInstance, model: bf.LinearModel, capacities: Capacities, arcs: Arcs
) -> None:
    active = instance.active_flows
    width = max(1, len(instance.links.directions.link))
    is_limited = np.isfinite(capacities.mbps[active.slot[arcs.route], arcs.way])
    arc = np.flatnonzero(is_limited & (active.surge[arcs.route] > 0))
    keys, use = np.unique(arcs.route[arc] * width + arcs.pool[arc], return_inverse=True)
    route, pool = np.divmod(keys, width)
    slot = active.slot[route]
    routes = [(instance.realtime.name, active.flow), ("t", active.slot)]
    by_use = [*taken(routes, route), *way_axes(instance, pool)]
    excess = model.variables("surge_excess", *by_use)
    model.add(capacities.rows[slot, pool], excess)

    cells, cell, flows = np.unique(slot * width + pool, return_inverse=True, return_counts=True)
    when, where = np.divmod(cells, width)
    level = model.variables("surge_level", ("t", when), *way_axes(instance, where))
    model.add(capacities.rows[when, where], level, np.minimum(flows, instance.protected_surges))
    covered = model.at_least("surge", *by_use)
    model.add(covered, excess)
    model.add(covered, level[cell])
    model.add(covered[use], arcs.chosen[arc], -active.surge[arcs.route[arc]])
