"""The mixed-integer program: a binary for each slot and route, and the shared billing rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.kernel.network import (
    Network,
    load_of,
    most_load,
)
from bitfreight_plugins.percentile.cdn.kernel.packing import add_choices, read_slot, servers_taken
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.mip import BilledProgram
from bitfreight_plugins.runtime.budget import Budget


def solve_exactly(
    network: Network, board: Board, budget: Budget, start: Ints, offer: Callable[[Ints], None]
) -> BilledProgram:
    """Solve in SCIP from `start[slot, customer]`. Plans go to `offer`, and bounds to the board."""
    program = BilledProgram(board, budget, [load_of(network, start)])
    model = program.model
    most = most_load(network)
    by_slot = []
    model.setSeparating(SCIP_PARAMSETTING.FAST)  # the costly cuts gain little over branching
    for slot in range(board.slots):
        choices, egress = add_choices(model, network, slot)
        by_slot.append(choices)
        for taken in servers_taken(choices):
            model.addCons(taken == 1)
        for customer, edge, is_taken in choices:
            if start[slot, customer] == edge:
                program.start_at(is_taken, 1.0)
        for server, traffic in egress.items():
            # `most` counts on the capacity, so where it is the capacity the row is needed.
            capacity = network.capacity[slot, server]
            reach = most[slot, server] if most[slot, server] < capacity else 2 * capacity + 1
            program.meter(slot, server, traffic, reach, capacity)

    def on_solution(solution: Any) -> None:
        offer(np.array([read_slot(model, solution, own, start.shape[1]) for own in by_slot]))

    program.solve(on_solution)
    return program
