"""First fit: each transfer, as it arrives, is sent as early as it can be or is rejected."""

import numpy as np

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.insertion import insert_early, new_insertion_buffers
from bitfreight_plugins.multicast.kernel.network import arrival_order
from bitfreight_plugins.multicast.kernel.packing import new_packing, sends_of
from bitfreight_plugins.multicast.kernel.robust_reserve import room_left
from bitfreight_plugins.multicast.solvers.warmup import tiny_network
from bitfreight_plugins.multicast.solvers.workspace import Workspace


def first_come_first_served(work: Workspace, paths: Trees) -> None:
    """Offer the plan in which the realtime flows keep `paths`, and no transfer is ever moved."""
    network = work.network
    packing = new_packing(network, room_left(network, paths))
    buffers = new_insertion_buffers(network)
    each_link_alike = np.ones(network.capacity.shape)
    for transfer in arrival_order(network.bulk).tolist():
        if work.run.should_stop:
            break
        insert_early(network.graph, network.bulk, packing, buffers, transfer, each_link_alike)
    work.offer(sends_of(packing), paths)


def warm_up() -> None:
    network = tiny_network()
    packing = new_packing(network, network.capacity)
    buffers = new_insertion_buffers(network)
    insert_early(network.graph, network.bulk, packing, buffers, 0, network.capacity)
