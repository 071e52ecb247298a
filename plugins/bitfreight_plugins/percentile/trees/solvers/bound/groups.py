"""The first bound: a covering LP over the levels.

Each relay's level is at least the percentile of its own forced traffic. The levels of a group of
relays must also sum to enough for what only that group can carry (see `group_bound`). A group
is a cut around a sender or receiver, or is grown from the pools of the forced traffic.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import least_total_level
from bitfreight_plugins.percentile.solvers.staged_bound import GroupProgram
from bitfreight_plugins.percentile.trees.solvers.bound.distance_cuts import (
    GroupTraffic,
    distance_cuts,
)
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import ForcedTraffic
from bitfreight_plugins.percentile.trees.solvers.network import Network, owners, sides_of

_LARGEST_GROUP = 40  # apart from the group of all
_MOST_CELLS = 100_000  # the relays that groups are grown from, times all relays
_GROUPS_A_STEP = 50
_CELLS_A_STEP = 200_000  # groups times slots times meters


def lowest_levels(network: Network, forced: ForcedTraffic, board: Board) -> Floats:
    """`[relay]`, the level that each is billed for in any plan."""
    return board.levels_of(*sides_of(network, forced.alone))


def group_steps(network: Network, forced: ForcedTraffic, board: Board) -> Iterator[None]:
    """Solve the program each time that its rows have doubled, and at the end."""
    lowest = lowest_levels(network, forced, board)
    board.offer_bound(float(board.price @ lowest))
    # No group is asked for more than all the forced traffic and a copy of each stream.
    copies = np.bincount(owners(network.first_tree), network.rate, board.slots)
    highest = np.full((1, network.relays), (forced.demand.sum(axis=1) + copies).max())
    program = GroupProgram(board, highest, lowest)
    groups_a_step = min(_CELLS_A_STEP // network.capacity.size + 1, _GROUPS_A_STEP)
    pooled = _pooled_traffic(network, forced)
    groups = chain([next(pooled)], distance_cuts(network, board.price), pooled)
    for count, (group, demand, most) in enumerate(groups, 1):
        least = least_total_level(demand, np.minimum(most, demand[:, None]), board.free_slots)
        program.add(group, least)
        if count.bit_count() == 1:
            program.solve()
        if count % groups_a_step == 0:
            yield
    program.solve()


def _pooled_traffic(network: Network, forced: ForcedTraffic) -> Iterator[GroupTraffic]:
    most = np.minimum(network.capacity[:, : network.relays], forced.demand @ (1.0 * forced.pools))
    for group in _groups(forced):
        demand = forced.demand @ (1.0 * ~(forced.pools & ~group).any(axis=1))
        yield GroupTraffic(group, demand, most[:, group])


def _groups(forced: ForcedTraffic) -> Iterator[Bools]:
    """All relays, and then groups grown from each by the relay that shares most traffic with it."""
    pools = 1.0 * forced.pools
    relays = forced.pools.shape[1]
    yield np.ones(relays, bool)
    shares = pools * (forced.demand.sum(axis=0) / np.maximum(pools.sum(1), 1))[:, None]
    seeds = np.sort(np.argsort(-shares.sum(axis=0), kind="stable")[: _MOST_CELLS // relays])
    groups = seeds[:, None] == np.arange(relays)
    seen = set()
    for _ in range(min(relays - 2, _LARGEST_GROUP)):
        shared = groups @ pools.T @ shares
        groups[np.arange(len(seeds)), np.where(groups, -1, shared).argmax(axis=1)] = True
        for group in groups:
            if group.tobytes() not in seen:
                seen.add(group.tobytes())
                yield group.copy()
