"""Paths for the realtime flows: making them fit, and making them cheaper at given link prices."""

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.rip_up_reroute import (
    SLACK,
    by_surge,
    new_link_loads,
    rip_up_and_reroute,
)

_REPAIR_SWEEPS = 60
_REROUTE_SWEEPS = 3
# An Mb/s of overload costs as much as this many Mb/s on one more link, at first.
_FIRST_PENALTY = 100.0


def no_paths(network: Network) -> Trees:
    """An empty path for each realtime row, of shape `[realtime rows, nodes]`."""
    return np.full((len(network.realtime.slot), network.graph.nodes), -1, np.int32)


def unrouted_flows(network: Network, paths: Trees) -> Ints:
    """The realtime rows whose paths do not reach their destinations."""
    return np.flatnonzero(paths[np.arange(len(paths)), network.realtime.destination] < 0)


def repair(network: Network, paths: Trees) -> Trees | None:
    """Move flows off overloaded links until all fit. None is a failure, and proves nothing.

    A flow whose row is all -1 is given a path.
    """
    paths = np.array(paths, np.int32, order="C")
    if negotiate_congestion(network, paths) or len(unrouted_flows(network, paths)):
        return None
    return paths


def reroute(network: Network, paths: Trees, price: Floats, bulk_load: Floats) -> Trees:
    """New paths whose reserve costs no more at these prices, and still fits beside the bulk load.

    Args:
        network: The network.
        paths: Of shape `[realtime rows, nodes]`. They are left as they are.
        price: Of shape `[slots, arcs]`, for each Mb/s.
        bulk_load: Of shape `[slots, arcs]`.
    """
    graph = network.graph
    flows = network.realtime
    loads = new_link_loads(network)
    paths = np.array(paths, np.int32, order="C")
    room = network.capacity - bulk_load
    for slot, rows in _slots(network):
        if (dearest := price[slot].max(initial=0)) > 0:
            tied = price[slot] + 1e-12 * dearest  # among free links, the shorter way
            for _ in range(_REROUTE_SWEEPS):
                if not rip_up_and_reroute(
                    graph, flows, rows, paths, loads, room[slot], tied, np.inf
                ):
                    break
    return paths


def negotiate_congestion(network: Network, paths: Trees, run: bf.Run | None = None) -> list[int]:
    """Rip up and reroute, again and again, while links that stay overloaded grow dearer.

    `paths` is changed in place. Returns the slots that are still overloaded. If the `run` must
    stop, the slot in hand counts as one, and later slots are left as they are.
    """
    graph = network.graph
    flows = network.realtime
    loads = new_link_loads(network)
    crowded: list[int] = []
    for slot, rows in _slots(network):
        room = network.capacity[slot] * (1 + SLACK)
        price = np.ones(len(graph.pool))
        for attempt in range(_REPAIR_SWEEPS):
            if run and attempt and run.should_stop:
                return [*crowded, slot]
            rip_up_and_reroute(
                graph, flows, rows, paths, loads, room, price, _FIRST_PENALTY * (1 + attempt)
            )
            is_over = loads.rates + loads.surges > room + SLACK * flows.rate[rows].min()
            if not is_over.any():
                break
            price[is_over] += _FIRST_PENALTY / 4
        else:
            crowded.append(slot)
    return crowded


def _slots(network: Network) -> list[tuple[int, Ints]]:
    first = network.realtime.first
    order = by_surge(network.realtime)
    busy = np.flatnonzero(np.diff(first)).tolist()
    return [(slot, order[first[slot] : first[slot + 1]]) for slot in busy]
