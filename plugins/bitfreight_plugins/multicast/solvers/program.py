"""The paper's integer program, solved by SCIP."""

from contextlib import suppress

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.multicast.solvers.builder import MOST_VARIABLES, TooLarge
from bitfreight_plugins.multicast.solvers.exact_model import ExactModel
from bitfreight_plugins.multicast.solvers.lanes import targets_of, useful_lanes
from bitfreight_plugins.multicast.solvers.minimal_trees import MinimalTrees
from bitfreight_plugins.multicast.solvers.network import UNLIMITED_REROUTES, Network, Trees
from bitfreight_plugins.multicast.solvers.rehearsal import tiny_network
from bitfreight_plugins.multicast.solvers.steiner import new_scratch, widest
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP

# Trees are listed up to this many, or as many as the arcs would take variables if that is more.
_ALWAYS_LISTED = 200
# With this many lanes or more, the limit seldom binds, so it is added only where a plan breaks it.
_AMPLE_LANES = 4
_SAMPLE = 30  # transfers, to estimate the size from


def warm_up() -> None:
    network = tiny_network()
    widest(network.graph, network.capacity[0], 0, network.bulk.destinations, new_scratch(2))


def program_size(work: Workspace, trees: int | None = None, keep_paths: bool = False) -> int:
    """About how many variables the program has, with at most `trees` for each transfer."""
    network, bulk, flows = work.network, work.network.bulk, work.network.realtime
    transfers = np.flatnonzero(bulk.profit > 0)
    sample = transfers[:: len(transfers) // _SAMPLE + 1]
    each = [trees or _size_in_slot(network, transfer) for transfer in sample.tolist()]
    window = bulk.hard - bulk.release
    total = (
        np.add(each, 1) @ window[sample] * window[transfers].sum() / max(1, window[sample].sum())
    )
    if not keep_paths:
        rows = np.diff(flows.first)[_busy_slots(network)].sum()
        total += rows * len(network.graph.pool) * (2 if flows.protection else 1)
    return round(total)


def solve_exactly(
    work: Workspace,
    budget: bf.Run | Budget,
    trees: list[Trees] | None = None,
    keep_paths: bool = False,
) -> float:
    """Start from the best plan, and offer better ones. Raises `Unsupported` if it is too large.

    `trees` and `keep_paths` narrow the problem. Its bound is returned, and offered only if the
    problem is whole.
    """
    network = work.network
    is_whole = trees is None and not (keep_paths and len(network.realtime.slot))
    if trees is None:
        refuse_if_huge(program_size(work, None, keep_paths))
    is_limited = np.full(len(network.bulk.size), network.bulk.lanes < _AMPLE_LANES)
    is_limited |= network.bulk.reroutes < UNLIMITED_REROUTES
    free_slots = [] if keep_paths else _busy_slots(network).tolist()
    bound = np.inf
    try:
        with suppress(scip.OutOfTime):
            lists = _list_all(network, budget) if trees is None else dict(enumerate(trees))
            while not work.is_settled:
                model = ExactModel(
                    work, budget, lists, free_slots, is_limited, min(bound, work.bound)
                )
                outcome = model.solve(offers_bounds=is_whole)
                bound = min(bound, outcome.bound)
                is_short = bound > work.best * (1 + CLOSED_GAP)
                can_tighten = model.is_outgrown(bound) or (model.is_misfit & ~is_limited).any()
                if not (outcome.proved and is_short and can_tighten):
                    break
                is_limited |= model.is_misfit
    except TooLarge:
        refuse_if_huge(MOST_VARIABLES + 1)
    return bound


def refuse_if_huge(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise bf.Unsupported(
            f"the exact program is too large: it would have {variables:,} variables or so, and the "
            f"limit is {MOST_VARIABLES:,}; use the solver auto, or narrow the program with the "
            "options trees and fixed_paths"
        )


def _size_in_slot(network: Network, transfer: int) -> float:
    count = _minimal_trees(network, transfer).estimate_count()
    by_arcs = _arc_size(network, transfer)
    return count if count <= max(_ALWAYS_LISTED, by_arcs) else by_arcs


def _minimal_trees(network: Network, transfer: int) -> MinimalTrees:
    source = int(network.bulk.source[transfer])
    return MinimalTrees(network.graph, source, targets_of(network, transfer))


def _arc_size(network: Network, transfer: int) -> int:
    """The variables that a transfer takes in one slot if its trees are not listed."""
    each_lane = len(network.graph.pool) * (len(targets_of(network, transfer)) + 2)
    return useful_lanes(network, transfer) * each_lane


def _busy_slots(network: Network) -> Ints:
    """Those in which realtime paths can matter to the profit."""
    bulk, earns = network.bulk, network.bulk.profit > 0
    change = np.zeros(len(network.capacity) + 1, np.int64)
    np.add.at(change, bulk.release[earns], 1)
    np.add.at(change, bulk.hard[earns], -1)
    return np.flatnonzero(np.cumsum(change))


def _list_all(network: Network, budget: bf.Run | Budget) -> dict[int, Trees]:
    lists = {}
    for transfer in np.flatnonzero(network.bulk.profit > 0).tolist():
        if budget.should_stop:
            raise scip.OutOfTime
        most = max(_ALWAYS_LISTED, _arc_size(network, transfer))
        if (trees := _minimal_trees(network, transfer).listed(most, budget)) is not None:
            lists[transfer] = trees
    return lists
