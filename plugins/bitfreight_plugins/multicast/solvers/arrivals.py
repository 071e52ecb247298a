"""Admitting transfers as they come."""

import numpy as np

from bitfreight_plugins.multicast.solvers.inserting import insert_early, new_bench
from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.packing import new_packing, sends_of
from bitfreight_plugins.multicast.solvers.rehearsal import tiny_network
from bitfreight_plugins.multicast.solvers.reserve import room_left
from bitfreight_plugins.multicast.solvers.workspace import Workspace


def first_come_first_served(work: Workspace, paths: Trees) -> None:
    """By release, and then by row."""
    network = work.network
    packing, bench = new_packing(network, room_left(network, paths)), new_bench(network)
    each_link_alike = np.ones(network.capacity.shape)
    for transfer in np.argsort(network.bulk.release, kind="stable").tolist():
        if work.run.should_stop:
            break
        insert_early(network.graph, network.bulk, packing, bench, transfer, each_link_alike)
    work.offer(sends_of(packing), paths)


def warm_up() -> None:
    network = tiny_network()
    packing, bench = new_packing(network, network.capacity), new_bench(network)
    insert_early(network.graph, network.bulk, packing, bench, 0, network.capacity)
