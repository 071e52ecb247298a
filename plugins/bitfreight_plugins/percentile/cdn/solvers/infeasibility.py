"""Settles whether one slot's customers fit, and says what is short if they do not.

It is a multiple knapsack program in SCIP, which minimises the demand that is left out. A bound
above 0 on that proves that the instance has no plan.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.kernel.network import Network, open_routes, path_up
from bitfreight_plugins.percentile.cdn.solvers import mip
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.wording import list_rows, mbps

# SCIP's tolerances are absolute, so each customer weighs between these two, by its demand.
_HEAVIEST, _LIGHTEST = 1e3, 0.1
_LEAST_PROOF = _LIGHTEST / 100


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
    choices, egress = mip.add_choices(model, network, slot)
    for server, traffic in egress.items():
        if np.isfinite(capacity := network.capacity[slot, server]):
            scip.add_capacity(model, traffic, float(capacity))
    for taken in mip.servers_taken(choices):
        model.addCons(taken <= 1)
    served = sum(float(weight[customer]) * is_taken for customer, _, is_taken in choices)
    model.setObjective(float(weight.sum()) - served)
    servers = np.full(len(demand), -1)

    def on_solution(solution: object) -> None:
        servers[:] = mip.read_slot(model, solution, choices, len(demand))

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


def explain(instance: CdnInstance, network: Network, packing: Packing) -> str:
    slot = packing.slot
    demand = network.demand[packing.slot]

    def customer(row: int) -> str:
        return f"{instance.customers.name[row]} ({mbps(demand[row])})"

    def server(row: int) -> str:
        return f"{instance.servers.name[row]} ({mbps(instance.servers.capacity[row][slot])})"

    cut_off = np.setdiff1d(packing.left_out, network.route_customer[open_routes(network, slot)])
    sentences = [
        f"In slot {slot}, at least {mbps(packing.shortfall)} of demand cannot be served, "
        "as each customer needs room for all of its demand on one edge server."
    ]
    if len(cut_off):
        sentences.append(f"No edge server is within reach of: {list_rows(cut_off, customer)}.")
    rivals, full = _conflict_set(network, packing)
    if len(full):
        sentences.append(f"These customers do not all fit: {list_rows(rivals, customer)}.")
        sentences.append(f"These capacities limit them: {list_rows(full, server)}.")
    return " ".join(sentences)


def _conflict_set(network: Network, packing: Packing) -> tuple[Ints, Ints]:
    """The customers left out and those in their way, in turn, and the servers too full for them."""
    slot = packing.slot
    demand = network.demand[packing.slot]
    room = network.capacity[slot].copy()
    guests = [list[int]() for _ in network.parent]
    for who, edge in enumerate(packing.servers.tolist()):
        for server, share in path_up(network, network.miss_rate[slot], edge):
            room[server] -= share * demand[who]
            guests[server].append(who)
    routes = open_routes(network, slot)
    rivals = np.intersect1d(packing.left_out, network.route_customer[routes]).tolist()
    known = set(rivals)
    full = set[int]()
    for who in rivals:  # which grows
        for edge in network.route_server[routes[network.route_customer[routes] == who]].tolist():
            for server, share in path_up(network, network.miss_rate[slot], edge):
                if who not in guests[server] and share * demand[who] > room[server]:
                    full.add(server)
                    rivals.extend(set(guests[server]) - known)
                    known.update(guests[server])
    return np.array(sorted(rivals), np.int64), np.array(sorted(full), np.int64)
