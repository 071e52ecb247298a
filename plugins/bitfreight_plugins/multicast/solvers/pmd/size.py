"""How large the program would be, worked out before any of it is built."""

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.algorithms.steiner.enumeration import MinimalTrees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.solvers.mip.builder import MOST_VARIABLES
from bitfreight_plugins.multicast.solvers.pmd.lanes import targets_of, useful_lanes
from bitfreight_plugins.multicast.solvers.workspace import Workspace

# Trees are listed up to this many, or as many as the arcs would take variables if that is more.
ALWAYS_LISTED = 200
_SAMPLE = 30  # transfers, to estimate the size from


def program_size(work: Workspace, trees: int | None = None, keep_paths: bool = False) -> int:
    """About how many variables the program has, with at most `trees` for each transfer."""
    network = work.network
    bulk = work.network.bulk
    flows = work.network.realtime
    transfers = np.flatnonzero(bulk.profit > 0)
    sample = transfers[:: len(transfers) // _SAMPLE + 1]
    each = [trees or _size_in_slot(network, transfer) for transfer in sample.tolist()]
    window = bulk.hard - bulk.release
    total = (
        np.add(each, 1) @ window[sample] * window[transfers].sum() / max(1, window[sample].sum())
    )
    if not keep_paths:
        rows = np.diff(flows.first)[busy_slots(network)].sum()
        total += rows * len(network.graph.pool) * (2 if flows.protection else 1)
    return round(total)


def refuse_if_huge(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise bf.Unsupported(
            f"the exact program is too large: it would have {variables:,} variables or so, and the "
            f"limit is {MOST_VARIABLES:,}; use the solver auto, or narrow the program with the "
            "options trees and fixed_paths"
        )


def minimal_trees_of(network: Network, transfer: int) -> MinimalTrees:
    source = int(network.bulk.source[transfer])
    return MinimalTrees(network.graph, source, targets_of(network, transfer))


def arc_formulation_size(network: Network, transfer: int) -> int:
    """The variables that a transfer takes in one slot if its trees are not listed."""
    each_lane = len(network.graph.pool) * (len(targets_of(network, transfer)) + 2)
    return useful_lanes(network, transfer) * each_lane


def busy_slots(network: Network) -> Ints:
    """The slots in which realtime paths can matter to the profit."""
    bulk = network.bulk
    earns = network.bulk.profit > 0
    change = np.zeros(len(network.capacity) + 1, np.int64)
    np.add.at(change, bulk.release[earns], 1)
    np.add.at(change, bulk.hard[earns], -1)
    return np.flatnonzero(np.cumsum(change))


def _size_in_slot(network: Network, transfer: int) -> float:
    count = minimal_trees_of(network, transfer).estimate_count()
    by_arcs = arc_formulation_size(network, transfer)
    return count if count <= max(ALWAYS_LISTED, by_arcs) else by_arcs
