"""The lower bound: the groups and the routes of cdn, for `staged_bound`."""

from collections.abc import Iterator

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cdn.kernel.network import Network, most_load
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import least_total_level
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Traffic, legs_of
from bitfreight_plugins.percentile.solvers.staged_bound import GroupProgram, StagedBound

# Customers' own groups matter in short instances alone, so their number falls with the slots.
_MOST_GROUPS = 300
_MOST_GROUP_SLOTS = 60_000


def new_bound(network: Network, board: Board) -> StagedBound:
    most = most_load(network)

    def add_groups(program: GroupProgram) -> Iterator[None]:
        for count, group in enumerate(_groups(network, most, board.free_slots), 1):
            program.add(*group)
            if count.bit_count() == 1:  # less and less often
                program.solve()
            yield
        program.solve()

    traffic = Traffic(network.demand, most, network.miss_rate, network.is_up, network.period)
    legs = legs_of(network.route_customer, network.route_server, network.parent)
    return StagedBound(board, traffic, legs, add_groups)


def _groups(network: Network, most: Floats, free_slots: int) -> Iterator[tuple[Bools, float]]:
    """Sets of servers of which none is above another, and the least that their levels sum to."""
    parent = network.parent
    depth = network.depth
    rows = np.arange(len(network.parent))
    is_edge = ~np.isin(rows, parent)
    sets = [(depth == tier) | (is_edge & (depth < tier)) for tier in range(depth.max() + 1)]
    sets += [rows == server for server in rows[~is_edge]]
    own_servers = np.split(network.route_server, network.first_route[1:-1])
    different = list(dict.fromkeys(tuple(sorted(own)) for own in own_servers))
    sets += [np.isin(rows, own) for own in different[: _MOST_GROUP_SLOTS // len(most)]]
    downwards = np.argsort(depth).tolist()
    least_miss_rate = network.miss_rate.min(axis=0)
    for members in sets[:_MOST_GROUPS]:
        share = members.astype(np.float64)  # of each server's traffic, that the members carry
        for server in downwards:
            if not members[server] and parent[server] >= 0:
                share[server] = least_miss_rate[server] * share[parent[server]]
        forced = np.ones(network.demand.shape[1])
        np.minimum.at(forced, network.route_customer, share[network.route_server])
        own_most = np.ascontiguousarray(most[:, members])  # the layout that is compiled
        yield members, least_total_level(network.demand @ forced, own_most, free_slots)
