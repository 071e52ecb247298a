"""A lower bound: groups of relays need levels that sum to enough for what only they can carry."""

from collections.abc import Iterator

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.highs.covering import CoveringProgram
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.level_bounds import least_total_level
from bitfreight_plugins.percentile.trees.solvers.forced import Forced
from bitfreight_plugins.percentile.trees.solvers.network import Network, sides_of
from bitfreight_plugins.runtime.budget import Budget

_LARGEST_GROUP = 40  # apart from the group of all


def lowest_levels(network: Network, forced: Forced, board: Board) -> Floats:
    return board.levels_of(*sides_of(network, forced.alone))


def offer_bounds(network: Network, forced: Forced, board: Board, budget: Budget) -> None:
    lowest = lowest_levels(network, forced, board)
    board.offer_bound(float(board.price @ lowest))
    most = np.minimum(network.capacity[:, : network.relays], forced.demand @ (1.0 * forced.pools))
    groups: list[Bools] = []
    least: list[float] = []
    for group in _groups(forced):
        if groups and budget.should_stop:
            break
        demand = forced.demand @ (1.0 * ~forced.pools[:, ~group].any(axis=1))
        groups.append(group)
        least.append(
            least_total_level(demand, np.minimum(most[:, group], demand[:, None]), board.free_slots)
        )
    # No level above the largest sum that is asked for can help.
    program = CoveringProgram(board.price, lowest, np.maximum(lowest, max(least)))
    program.add_rows(np.array(groups, np.float64), np.array(least))
    if program.solve() is not None:
        board.offer_bound(program.proven_bound())


def _groups(forced: Forced) -> Iterator[Bools]:
    """All relays, and then groups grown from each by the relay that shares most traffic with it."""
    pools, relays = 1.0 * forced.pools, forced.pools.shape[1]
    yield np.ones(relays, bool)
    shared = pools.T @ (pools * (forced.demand.sum(axis=0) / np.maximum(pools.sum(1), 1))[:, None])
    groups, seen = np.eye(relays, dtype=bool), set()
    for _ in range(min(relays - 2, _LARGEST_GROUP)):
        groups[np.arange(relays), np.where(groups, -1, groups @ shared).argmax(axis=1)] = True
        for group in groups:
            if group.tobytes() not in seen:
                seen.add(group.tobytes())
                yield group.copy()
