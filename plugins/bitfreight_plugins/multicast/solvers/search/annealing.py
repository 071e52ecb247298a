"""Simulated annealing over the moves of `ruin_recreate`, with geometric cooling."""

from collections.abc import Iterator

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.kernel.insertion import new_insertion_buffers
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.packing import new_packing, sends_of
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.solvers.search.guide import Guide
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.ruin_recreate import make_moves, new_move_state
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.budget import Budget


def anneal(
    network: Network,
    room: Floats,
    start: Sends,
    guide: Guide,
    moves: int,
    parameters: SearchParameters,
    budget: Budget,
) -> Iterator[Sends]:
    """Cool once, and yield each schedule that earns more than any before it.

    Args:
        network: The network.
        room: What the links have for bulk traffic, of shape `[slots, arcs]`.
        start: A schedule that fits in it.
        guide: The prices and priorities.
        moves: How many moves to make for each transfer.
        parameters: The tuning values.
        budget: It gives the random numbers, and may end the run early.
    """
    graph, bulk = network.graph, network.bulk
    packing, best, undo = (new_packing(network, room, start) for _ in range(3))
    buffers = new_insertion_buffers(network)
    state = new_move_state(bulk, undo, guide, parameters, budget.rng)
    batch = parameters.moves_per_temperature
    levels = 1 + moves * len(bulk.size) // batch
    # From the cold end, so that a run of one level is a cold one.
    rising = np.geomspace(parameters.final_temperature, parameters.start_temperature, levels)
    for temperature in rising[::-1] * bulk.profit[guide.priority > 0].mean():
        if budget.should_stop:
            return
        if make_moves(graph, bulk, packing, best, buffers, state, guide, temperature, batch):
            yield sends_of(best)


def warm_up(network: Network, pairs: TransferSlots, parameters: SearchParameters) -> None:
    packing = new_packing(network, network.capacity)
    guide = Guide(network.capacity, pairs.profit)
    buffers = new_insertion_buffers(network)
    state = new_move_state(network.bulk, packing, guide, parameters, np.random.default_rng(0))
    make_moves(network.graph, network.bulk, packing, packing, buffers, state, guide, 1.0, 0)
