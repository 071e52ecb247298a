"""Settles whether one slot's customers fit, by a multiple knapsack program in SCIP.

It minimises the demand that is left out. A bound above 0 on that proves that the instance has no
plan. The program of a whole period is built from the same binaries.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from bitfreight import Ints
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.percentile.cdn.kernel.network import Network, open_routes, path_up
from bitfreight_plugins.runtime.budget import Budget

# SCIP's tolerances are absolute, so each customer weighs between these two, by its demand.
_HEAVIEST, _LIGHTEST = 1e3, 0.1
_LEAST_PROOF = _LIGHTEST / 100

# A customer, one of its edge servers, and the binary that says whether it is served there.
Choice = tuple[int, int, Any]


class Packing(NamedTuple):
    slot: int
    servers: Ints  # of each customer, in the fullest assignment found
    left_out: Ints
    shortfall: float  # Mb/s that are proved to stay unserved; 0 if nothing is proved


def pack(network: Network, slot: int, budget: Budget, nodes: int) -> Packing:
    """Leave as little demand unserved as possible, in up to `nodes` nodes; -1 is no limit."""
    demand = network.demand[slot]
    model = scip.new_model(budget)
    model.setParam("limits/totalnodes", nodes)
    scale = _HEAVIEST / demand.max()
    weight = np.where(demand > 0, np.maximum(demand * scale, _LIGHTEST), 0)
    choices, egress = add_choices(model, network, slot)
    for server, traffic in egress.items():
        if np.isfinite(capacity := network.capacity[slot, server]):
            scip.add_capacity(model, traffic, float(capacity))
    for taken in servers_taken(choices):
        model.addCons(taken <= 1)
    served = sum(float(weight[customer]) * is_taken for customer, _, is_taken in choices)
    model.setObjective(float(weight.sum()) - served)
    servers = np.full(len(demand), -1)

    def on_solution(solution: object) -> None:
        servers[:] = read_slot(model, solution, choices, len(demand))

    def on_bound(bound: float) -> None:
        if bound > _LEAST_PROOF:  # infeasibility is proved; the exact figure is worth little time
            model.setParam("limits/stallnodes", 200)

    bound = scip.optimize(model, budget, on_solution, on_bound).bound
    left_out = np.flatnonzero((servers < 0) & (demand > 0))
    is_proved = bound > _LEAST_PROOF and len(left_out) > 0
    cut_off = np.setdiff1d(left_out, [customer for customer, _, _ in choices])
    least = max((bound - (weight - demand * scale).sum()) / scale, demand[demand > 0].min())
    shortfall = float(max(least if is_proved else 0.0, demand[cut_off].sum()))
    return Packing(slot, servers, left_out, shortfall)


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
