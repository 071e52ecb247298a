"""The mixed-integer program: a binary for each slot and route, and the shared billing rows."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.kernel.network import (
    Network,
    load_of,
    most_load,
    open_routes,
    path_up,
)
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.mip import BilledProgram
from bitfreight_plugins.runtime.budget import Budget

# A customer, one of its edge servers, and the binary that says whether it is served there.
Choice = tuple[int, int, Any]


def add_choices(model: Any, network: Network, slot: int) -> tuple[list[Choice], dict[int, Any]]:
    """Add a slot's binaries. Returns them, and the egress of each server that they can load."""
    choices = []
    terms = defaultdict(list)
    for route in open_routes(network, slot).tolist():
        customer = int(network.route_customer[route])
        edge = int(network.route_server[route])
        is_taken = model.addVar(vtype="B")
        choices.append((customer, edge, is_taken))
        for server, share in path_up(network, network.miss_rate[slot], edge):
            terms[server].append(share * float(network.demand[slot, customer]) * is_taken)
    return choices, {server: quicksum(own) for server, own in terms.items()}


def servers_taken(choices: list[Choice]) -> list[Any]:
    """For each customer, how many servers it takes."""
    by_customer = defaultdict(list)
    for customer, _, is_taken in choices:
        by_customer[customer].append(is_taken)
    return [quicksum(own) for own in by_customer.values()]


def read_slot(model: Any, solution: Any, choices: list[Choice], customers: int) -> Ints:
    servers = np.full(customers, -1)
    for customer, edge, is_taken in choices:
        if model.getSolVal(solution, is_taken) > 0.5:
            servers[customer] = edge
    return servers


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
