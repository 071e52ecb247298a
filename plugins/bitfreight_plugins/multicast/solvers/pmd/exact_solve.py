"""Solving the program in SCIP, with the limit on lanes as a lazy constraint.

The limit takes many binaries and seldom binds. So the program is first solved without it, and is
built again with it for each transfer whose lanes a solution has broken.
"""

from contextlib import suppress

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.algorithms.steiner.bottleneck import bottleneck_rate
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES, Network
from bitfreight_plugins.multicast.solvers.mip.builder import MOST_VARIABLES, TooLarge
from bitfreight_plugins.multicast.solvers.pmd.program import PmdProgram
from bitfreight_plugins.multicast.solvers.pmd.size import (
    ALWAYS_LISTED,
    arc_formulation_size,
    busy_slots,
    minimal_trees_of,
    program_size,
    refuse_if_huge,
)
from bitfreight_plugins.multicast.solvers.warmup import tiny_network
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP

# With this many lanes or more, the limit seldom binds, so it is added only where a plan breaks it.
_AMPLE_LANES = 4


def warm_up() -> None:
    network = tiny_network()
    bottleneck_rate(
        network.graph, network.capacity[0], 0, network.bulk.destinations, new_scratch(2)
    )


def solve_exactly(
    work: Workspace,
    budget: bf.Run | Budget,
    trees: list[Trees] | None = None,
    keep_paths: bool = False,
) -> float:
    """Start from the best plan, and offer better ones.

    Args:
        work: It has a plan.
        budget: The limits.
        trees: For each transfer the trees that it may use, beside those of the best plan.
        keep_paths: Whether the realtime flows stay on the best plan's paths.

    Returns:
        A bound on the profit. It is offered only if `trees` and `keep_paths` leave the problem
        whole.

    Raises:
        Unsupported: If the program is too large.
    """
    network = work.network
    is_whole = trees is None and not (keep_paths and len(network.realtime.slot))
    if trees is None:
        refuse_if_huge(program_size(work, None, keep_paths))
    is_limited = np.full(len(network.bulk.size), network.bulk.lanes < _AMPLE_LANES)
    is_limited |= network.bulk.reroutes < UNLIMITED_REROUTES
    free_slots = [] if keep_paths else busy_slots(network).tolist()
    bound = np.inf
    try:
        with suppress(scip.OutOfTime):
            lists = _list_all(network, budget) if trees is None else dict(enumerate(trees))
            while not work.is_settled:
                model = PmdProgram(
                    work, budget, lists, free_slots, is_limited, min(bound, work.bound)
                )
                outcome = model.solve(offers_bounds=is_whole)
                bound = min(bound, outcome.bound)
                is_short = bound > work.best * (1 + CLOSED_GAP)
                can_tighten = model.is_outgrown(bound) or (model.breaks_lanes & ~is_limited).any()
                if not (outcome.proved and is_short and can_tighten):
                    break
                is_limited |= model.breaks_lanes
    except TooLarge:
        refuse_if_huge(MOST_VARIABLES + 1)
    return bound


def _list_all(network: Network, budget: bf.Run | Budget) -> dict[int, Trees]:
    lists = {}
    for transfer in np.flatnonzero(network.bulk.profit > 0).tolist():
        if budget.should_stop:
            raise scip.OutOfTime
        most = max(ALWAYS_LISTED, arc_formulation_size(network, transfer))
        if (trees := minimal_trees_of(network, transfer).listed(most, budget)) is not None:
            lists[transfer] = trees
    return lists
