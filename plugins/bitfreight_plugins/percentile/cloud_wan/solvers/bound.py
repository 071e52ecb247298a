"""The lower bound: the groups and the routes of cloud-wan, for `staged_bound`.

A group is a set of sites, with all the clients that reach no other. There are too many to list, so
a greedy separation looks for those that the covering program's optimum violates. With few sites,
`branching` then works on all groups at once.
"""

from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.branching import free_sets
from bitfreight_plugins.percentile.cloud_wan.solvers.branching.free_sets import GroupDemand
from bitfreight_plugins.percentile.cloud_wan.solvers.branching.tree import Tree
from bitfreight_plugins.percentile.solvers import staged_bound
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import least_total_level
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Traffic, legs_of
from bitfreight_plugins.percentile.solvers.staged_bound import GroupProgram, StagedBound

# Past this many slots times sites, the separation takes a site's most over all slots at once.
_SLOT_BY_SLOT = 50_000
_MOST_GROUPS = 3_000
_ROWS_AT_ONCE = 8
# Branching goes through all sets of sites. It takes the tightest of the groups that are listed.
_FEW_SITES = 16
_LISTED_GROUPS = 300
_BRANCHING_GROUPS = 64


def new_bound(network: Network, board: Board) -> StagedBound:
    no_misses = np.zeros((board.slots, 0))
    traffic = Traffic(network.demand, network.most, no_misses, network.is_up, network.period)
    legs = legs_of(network.edge_client, network.edge_site, np.full(len(board.price), -1))
    groups = _Groups(network, board.free_slots)
    has_few_sites = len(board.price) <= _FEW_SITES
    branching = _branch(groups, network, board) if has_few_sites else ()
    return StagedBound(board, traffic, legs, groups.add_to, branching)


def warm_up() -> None:
    staged_bound.warm_up()
    free_sets.warm_up()


def _branch(groups: "_Groups", network: Network, board: Board) -> Iterator[None]:
    tightest, least = yield from groups.tightest(_BRANCHING_GROUPS)
    yield from Tree(tightest, least, board.levels_of(network.most), board).steps()


class _Groups:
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
        self._level = np.zeros(network.most.shape[1])

    def add_to(self, program: GroupProgram) -> Iterator[None]:
        """Add rows and solve, until no kind of client leads to a violated one."""
        found = [np.asarray(self._reach.any(axis=0))]
        start = 0
        while found:
            for sites in found:
                program.add(sites, self._least(sites))
            if (level := program.solve()) is None:
                return
            self._level = level
            yield
            found = []
            for _ in self._reach:
                if len(self._known) > _MOST_GROUPS or len(found) >= _ROWS_AT_ONCE:
                    break
                start = (start + 1) % len(self._reach)
                if (worst := (yield from self._most_violated(start, level))) is not None:
                    found.append(worst)

    def tightest(self, count: int) -> Generator[None, None, tuple[GroupDemand, Floats]]:
        """The groups that the program's levels come nearest to violating, and their least sums."""
        listed = {sites.tobytes(): sites for sites in self._reach}
        waiting = deque(listed.values())
        for _ in range(_LISTED_GROUPS):
            if not waiting:
                break
            sites = waiting.popleft()
            self._least(sites)
            for larger in self._reach[(self._reach & sites).any(axis=1)] | sites:
                if larger.tobytes() not in listed:
                    listed[larger.tobytes()] = larger
                    waiting.append(larger)
            yield
        members = np.array([np.frombuffer(key, bool) for key in self._known])
        least = np.array(list(self._known.values()))
        slack = 1 - least / np.maximum(members @ self._level, np.finfo(float).tiny + least)
        kept = np.argsort(slack, kind="stable")[:count]
        kinds = [self._kinds_within(sites) for sites in members[kept]]
        most = np.concatenate([self._most(own, False) for own in kinds])
        demand = np.array(kinds, np.float64) @ self._demand
        return GroupDemand(members[kept].astype(np.float64), most, demand), least[kept]

    def _kinds_within(self, sites: Bools) -> Bools:
        return np.asarray(~(self._reach & ~sites).any(axis=1))

    def _least(self, sites: Bools) -> float:
        """The least that the levels of these sites add up to."""
        key = sites.tobytes()
        if key not in self._known:
            kinds = self._kinds_within(sites)
            demand = self._demand[kinds]
            most = self._most(kinds, self._is_small)[:, sites]
            self._known[key] = least_total_level(demand.sum(axis=0), most, self._free_slots)
        return self._known[key]

    def _most(self, kinds: Bools, is_by_slot: bool) -> Floats:
        """What each site can carry for these kinds, `[slot, site]` or in one row for all slots."""
        demand = self._demand if is_by_slot else self._peaks
        most = self._network.most if is_by_slot else self._highest
        return np.minimum(most, demand[kinds].T @ self._reach[kinds])

    def _most_violated(self, start: int, level: Floats) -> Generator[None, None, Bools | None]:
        """Grow a group from one kind, always by the kind whose further sites have least level."""
        sites = self._reach[start]
        best = None
        worst = 0.0
        while True:
            is_new = sites.tobytes() not in self._known
            violation = self._least(sites) * (1 - 1e-4) - level[sites].sum()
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
