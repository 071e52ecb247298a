"""Slots in which negotiated congestion found no paths that fit: SCIP settles each alone."""

from contextlib import suppress

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.robust_reserve import reserved
from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder, TooLarge
from bitfreight_plugins.multicast.solvers.mip.robust_paths import RobustPaths
from bitfreight_plugins.multicast.solvers.realtime.infeasibility import describe_overload
from bitfreight_plugins.multicast.solvers.realtime.reserve_bound import reserve_cost_bound
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

# What an explanation may take, once the proof is there.
_SECONDS_TO_EXPLAIN = 1.0
_NODES_TO_EXPLAIN = 200


def route_exactly(work: Workspace, paths: Trees, slots: list[int]) -> bool:
    """Rewrite those slots' paths so that they fit, or declare or note why not."""
    overload = reserved(work.network, paths) - work.network.capacity
    for slot in slots:
        if least := _shortfall_bound(work, slot, overload[slot] > 0):
            return _declare(work, paths, slot, least)
    for slot in slots:
        try:
            status = _fit(work, paths, slot)
        except (scip.OutOfTime, TooLarge):
            status = "unknown"
        if status == "infeasible":
            return _declare(work, paths, slot, 0.0)
        if status != "optimal":
            work.run.note(
                f"No paths were found on which the realtime flows of slot {slot} fit, "
                "and it was not proved that there are none."
            )
            return False
    return True


def _shortfall_bound(work: Workspace, slot: int, is_overloaded: Bools) -> float:
    """What the flows must put on these links beyond their total capacity, or 0."""
    price = np.zeros(work.network.capacity.shape)
    price[slot] = is_overloaded
    needed = reserve_cost_bound(work.network, price)
    capacity = work.network.capacity[slot] @ price[slot]
    return float(needed - capacity) if needed > capacity * (1 + 1e-7) else 0.0


def _fit(work: Workspace, paths: Trees, slot: int) -> str:
    builder = MipBuilder(work.run)
    capacity = work.network.capacity
    choice = RobustPaths(builder, work.network, slot, paths, capacity[slot])
    builder.limit_loads(capacity)
    builder.model.setParam("limits/totalnodes", -1)  # without paths there is no plan to improve
    return scip.optimize(
        builder.model, work.run, lambda solution: choice.read(solution, paths), lambda _: None
    ).status


def _declare(work: Workspace, paths: Trees, slot: int, least: float) -> bool:
    with suppress(scip.OutOfTime, TooLarge):
        least = max(least, _minimise_overload(work, paths, slot))
    work.declare_infeasible(describe_overload(work, paths, slot, least))
    return False


def _minimise_overload(work: Workspace, paths: Trees, slot: int) -> float:
    """Rewrite the slot's paths for less overload in total, and return a bound on it."""
    network = work.network
    budget = Budget(work.run, 0.5, _SECONDS_TO_EXPLAIN)
    builder = MipBuilder(budget)
    unlimited = np.full(len(network.graph.pool), np.inf)
    choice = RobustPaths(builder, network, slot, paths, unlimited)
    overload = np.maximum(reserved(network, paths) - network.capacity, 0)
    total = float(overload[slot].sum())
    for cell, load in builder.loads.items():
        load.append((-total, builder.share(overload[cell] / total, objective=1)))
    builder.limit_loads(network.capacity)
    builder.add_start()
    builder.model.setParam("limits/totalnodes", _NODES_TO_EXPLAIN)
    outcome = scip.optimize(
        builder.model, budget, lambda solution: choice.read(solution, paths), lambda _: None
    )
    return outcome.bound * total if outcome.bound > 1e-6 else 0.0
