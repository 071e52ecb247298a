"""The lower bound: the groups and the routes of cloud-wan, for `staged_bound`.

A group is a set of sites, with all the clients that reach no other. There are too many to list, so
a greedy separation looks for those that the covering program's optimum violates.
"""

from collections.abc import Generator, Iterator

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import least_total_level
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Traffic, legs_of
from bitfreight_plugins.percentile.solvers.staged_bound import GroupProgram, StagedBound

# Past this many slots times sites, the separation takes a site's most over all slots at once.
_SLOT_BY_SLOT = 50_000
_MOST_GROUPS = 3_000
_ROWS_AT_ONCE = 8


def new_bound(network: Network, board: Board) -> StagedBound:
    no_misses = np.zeros((board.slots, 0))
    traffic = Traffic(network.demand, network.most, no_misses, network.is_up, network.period)
    legs = legs_of(network.edge_client, network.edge_site, np.full(len(board.price), -1))
    return StagedBound(board, traffic, legs, _Separation(network, board.free_slots).add_groups)


class _Separation:
    def __init__(self, network: Network, free_slots: int) -> None:
        """Clients that reach the same sites are in the same groups, and count as one *kind*."""
        self._network = network
        self._free_slots = free_slots
        reach = np.zeros((network.demand.shape[1], network.most.shape[1]), bool)
        reach[network.edge_client, network.edge_site] = True
        self._reach, kind = np.unique(reach, axis=0, return_inverse=True)
        self._demand = np.zeros((len(self._reach), len(network.demand)))  # [kind, slot]
        for own, demand in zip(kind.ravel(), network.demand.T, strict=True):
            self._demand[own] += demand
        self._peaks = self._demand.max(axis=1, keepdims=True)
        self._highest = network.most.max(axis=0, keepdims=True)
        self._is_small = network.most.size <= _SLOT_BY_SLOT
        self._known: dict[bytes, float] = {}

    def add_groups(self, program: GroupProgram) -> Iterator[None]:
        """Add rows and solve, until no kind of client leads to a violated one."""
        found = [np.asarray(self._reach.any(axis=0))]
        start = 0
        while found:
            for sites in found:
                program.add(sites, self._least(sites, self._is_small))
            if (level := program.solve()) is None:
                return
            yield
            found = []
            for _ in self._reach:
                if len(self._known) > _MOST_GROUPS or len(found) >= _ROWS_AT_ONCE:
                    break
                start = (start + 1) % len(self._reach)
                if (worst := (yield from self._most_violated(start, level))) is not None:
                    found.append(worst)

    def _kinds_within(self, sites: Bools) -> Bools:
        return np.asarray(~(self._reach & ~sites).any(axis=1))

    def _least(self, sites: Bools, is_by_slot: bool) -> float:
        """The least that the levels of these sites add up to."""
        key = sites.tobytes()
        if key not in self._known:
            kinds = self._kinds_within(sites)
            demand = self._demand[kinds]
            reaching = (demand if is_by_slot else self._peaks[kinds]).T @ self._reach[kinds][
                :, sites
            ]
            most = np.minimum(
                (self._network.most if is_by_slot else self._highest)[:, sites], reaching
            )
            self._known[key] = least_total_level(demand.sum(axis=0), most, self._free_slots)
        return self._known[key]

    def _most_violated(self, start: int, level: Floats) -> Generator[None, None, Bools | None]:
        """Grow a group from one kind, always by the kind whose further sites have least level."""
        sites = self._reach[start]
        best = None
        worst = 0.0
        while True:
            is_new = sites.tobytes() not in self._known
            violation = self._least(sites, self._is_small) * (1 - 1e-4) - level[sites].sum()
            if violation > worst:
                best = sites
                worst = violation
            if is_new:
                yield
            kinds = self._kinds_within(sites)
            if kinds.all():
                return best
            added = (self._reach & ~sites) @ (level + level.mean() + 1e-9)
            sites = sites | self._reach[np.where(kinds, np.inf, added).argmin()]
