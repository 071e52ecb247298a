"""Paths for the realtime flows, and the room that they leave."""

from functools import cache

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.solvers import shortage
from bitfreight_plugins.multicast.solvers.moving import SLACK, by_surge, new_ledger, sweep
from bitfreight_plugins.multicast.solvers.network import Network, Trees
from bitfreight_plugins.multicast.solvers.rehearsal import tiny_network
from bitfreight_plugins.multicast.solvers.tolls import least_toll
from bitfreight_plugins.multicast.solvers.workspace import Workspace

_REPAIR_SWEEPS = 60
_REROUTE_SWEEPS = 3
# An Mb/s of overload costs as much as this many Mb/s on one more link, at first.
_FIRST_FINE = 100.0


@cache
def warm_up() -> None:
    """Compile every hot loop, or load it from the cache."""
    network = tiny_network()
    repair(network, _no_paths(network))
    least_toll(network, network.capacity)


def first_paths(work: Workspace) -> Trees | None:
    """Short paths on which all flows fit, or None: then infeasibility is declared or time is up."""
    network, paths = work.network, _no_paths(work.network)
    crowded = _relieve(network, paths, work.run)
    if work.run.should_stop and crowded:
        return None
    if len(stranded := _without_path(network, paths)):
        work.declare_infeasible(shortage.unreachable(work, stranded))
        return None
    if crowded:
        from bitfreight_plugins.multicast.solvers.crowded import fit_exactly  # loads SCIP

        if not fit_exactly(work, paths, crowded):
            return None
    return paths


def repair(network: Network, paths: Trees) -> Trees | None:
    """Move flows off overloaded links until all fit. None is a failure, and proves nothing.

    A flow whose row is all -1 is given a path.
    """
    paths = np.array(paths, np.int32, order="C")
    return None if _relieve(network, paths) or len(_without_path(network, paths)) else paths


def reroute(network: Network, paths: Trees, price: Floats, bulk_load: Floats) -> Trees:
    """Paths whose reserve costs no more at these prices, and still fits beside the bulk load."""
    graph, flows, ledger = network.graph, network.realtime, new_ledger(network)
    paths, room = np.array(paths, np.int32, order="C"), network.capacity - bulk_load
    for slot, rows in _slots(network):
        if (dearest := price[slot].max(initial=0)) > 0:
            tied = price[slot] + 1e-12 * dearest  # among free links, the shorter way
            for _ in range(_REROUTE_SWEEPS):
                if not sweep(graph, flows, rows, paths, ledger, room[slot], tied, np.inf):
                    break
    return paths


def _relieve(network: Network, paths: Trees, run: bf.Run | None = None) -> list[int]:
    """Negotiate: links that stay overloaded grow dearer. Returns the slots where that failed."""
    graph, flows, ledger = network.graph, network.realtime, new_ledger(network)
    crowded: list[int] = []
    for slot, rows in _slots(network):
        room, price = network.capacity[slot] * (1 + SLACK), np.ones(len(graph.pool))
        for attempt in range(_REPAIR_SWEEPS):
            if run and attempt and run.should_stop:
                return [*crowded, slot]
            sweep(graph, flows, rows, paths, ledger, room, price, _FIRST_FINE * (1 + attempt))
            is_over = ledger.rates + ledger.surges > room + SLACK * flows.rate[rows].min()
            if not is_over.any():
                break
            price[is_over] += _FIRST_FINE / 4
        else:
            crowded.append(slot)
    return crowded


def _slots(network: Network) -> list[tuple[int, Ints]]:
    first, order = network.realtime.first, by_surge(network.realtime)
    busy = np.flatnonzero(np.diff(first)).tolist()
    return [(slot, order[first[slot] : first[slot + 1]]) for slot in busy]


def _no_paths(network: Network) -> Trees:
    return np.full((len(network.realtime.slot), network.graph.nodes), -1, np.int32)


def _without_path(network: Network, paths: Trees) -> Ints:
    return np.flatnonzero(paths[np.arange(len(paths)), network.realtime.destination] < 0)
