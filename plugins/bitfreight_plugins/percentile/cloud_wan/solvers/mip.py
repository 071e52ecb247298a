"""The mixed-integer program: a share for each slot and edge, and the shared billing rows.

Flows stay continuous even where rates must be whole: whole levels leave each slot a flow problem
with a whole solution. SCIP's levels and free slots are routed afresh, free of its rounding.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.kernel.routing import Routes, route
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.mip import BilledProgram
from bitfreight_plugins.runtime.budget import Budget


def solve_exactly(
    network: Network,
    board: Board,
    budget: Budget,
    integral: bool,
    start: Routes,
    offer: Callable[[Routes], object],
) -> BilledProgram:
    """Solve in SCIP from the plan `start`. Plans go to `offer`, and bounds to the board."""
    slots, sites = network.most.shape
    program = BilledProgram(board, budget, [start.traffic], is_whole=integral)
    model = program.model
    flows = {}
    # Branching on free slots closes the gap; with cuts, proofs take about five times as long.
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    for slot in range(slots):
        demand = network.demand[slot].tolist()
        is_up = network.is_up[network.period[slot]]
        of_client: dict[int, list[Any]] = {}
        of_site: dict[int, list[tuple[float, Any]]] = {}
        for edge in np.flatnonzero(
            is_up & (network.demand[slot, network.edge_client] > 0)
        ).tolist():
            client, site = network.edge_client[edge], network.edge_site[edge]
            share = flows[slot, edge] = model.addVar(ub=1)
            of_client.setdefault(client, []).append(share)
            of_site.setdefault(site, []).append((demand[client], share))
        for shares in of_client.values():
            model.addCons(quicksum(shares) == 1)
        for site, terms in of_site.items():
            traffic = quicksum(rate * share for rate, share in terms)
            program.meter(
                slot, site, traffic, sum(rate for rate, _ in terms), network.most[slot, site]
            )
    started = start.rate / network.demand[start.slot, network.edge_client[start.edge]]
    for slot, edge, share in zip(
        start.slot.tolist(), start.edge.tolist(), started.tolist(), strict=True
    ):
        program.start_at(flows[slot, edge], share)
    slot_of, edge_of = np.array(list(flows), np.int64).reshape(-1, 2).T

    def take(solution: Any) -> None:
        shares = np.array([solution[share] for share in flows.values()])
        rates = shares * network.demand[slot_of, network.edge_client[edge_of]]
        totals = np.bincount(slot_of * sites + network.edge_site[edge_of], rates, slots * sites)
        traffic = totals.reshape(slots, sites).astype(np.float64)
        level = board.rates_of(traffic)
        offer_within(level, traffic > level)
        # Noise in a large client's shares can be all of a dear site's bill.
        offer_within(*program.limits_in(solution))

    def offer_within(level: Floats, is_free: Bools) -> None:
        if integral:
            is_commit = level <= board.commit
            level = np.where(is_commit, np.floor(level + 1e-4), np.ceil(level - 1e-4))
        offer(route(network, np.where(is_free, network.most, np.minimum(network.most, level))))

    program.solve(take)
    return program
