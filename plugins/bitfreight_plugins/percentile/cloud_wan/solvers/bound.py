"""The lower bound: a covering LP over the levels, with row generation.

Each group of clients needs some total level at the sites that it reaches (see `group_bound`):

    minimise  price @ level
    sum(level[s] for the sites s that the group reaches) >= least[group]

There are too many groups to list, so a greedy separation looks for those that the optimum violates.
"""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.highs.covering import CoveringProgram
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import least_total_level
from bitfreight_plugins.runtime.budget import Budget

# Past this many slots times sites, a site's most is taken over all slots at once.
_SLOT_BY_SLOT = 50_000
_MOST_GROUPS = 20_000
_ROWS_AT_ONCE = 8


def offer_bounds(network: Network, board: Board, budget: Budget) -> None:
    """Offer the LP's value after each round of rows, until none is found or the budget ends."""
    groups = _Groups(network, board.free_slots)
    highest = np.maximum(network.most.max(axis=0), board.commit)
    program = CoveringProgram(board.price, board.commit, highest)
    clients = network.demand.shape[1]
    found = [np.ones(clients, bool), *np.eye(clients, dtype=bool)]
    for _ in budget.steps():
        rows, least = zip(*map(groups.row, found), strict=True)
        program.add_rows(np.array(rows, np.float64), np.array(least))
        if (level := program.solve()) is None:
            return
        board.offer_bound(program.proven_bound())
        found = []
        for start in budget.rng.permutation(clients).tolist():
            if budget.should_stop or len(groups) > _MOST_GROUPS or len(found) >= _ROWS_AT_ONCE:
                break
            if (group := groups.most_violated(start, level)) is not None:
                found.append(group)
        if not found:
            return


class _Groups:
    def __init__(self, network: Network, free_slots: int) -> None:
        self._network = network
        self._free_slots = free_slots
        self._reach = np.zeros((network.demand.shape[1], network.most.shape[1]), bool)
        self._reach[network.edge_client, network.edge_site] = True
        self._by_client = np.ascontiguousarray(network.demand.T)
        is_small = network.most.size <= _SLOT_BY_SLOT
        self._most = network.most if is_small else network.most.max(axis=0, keepdims=True)
        self._peaks = network.demand if is_small else network.demand.max(axis=0, keepdims=True)
        self._rows: dict[bytes, tuple[Bools, float]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def row(self, group: Bools) -> tuple[Bools, float]:
        """The sites that the group reaches, and the least that their levels add up to."""
        key = group.tobytes()
        if key not in self._rows:
            sites = np.asarray(self._reach[group].any(axis=0))
            reaching = self._peaks[:, group] @ self._reach[group][:, sites]
            most = np.minimum(self._most[:, sites], reaching)
            demand = self._by_client[group].sum(axis=0)
            self._rows[key] = sites, least_total_level(demand, most, self._free_slots)
        return self._rows[key]

    def most_violated(self, start: int, level: Floats) -> Bools | None:
        """Grow a group from one client, always by the neighbour that brings in the fewest sites."""
        sites = self._reach[start]
        best = None
        worst = 0.0
        while True:
            group = ~(self._reach & ~sites).any(axis=1)  # all who reach no other site
            reached, least = self.row(group)
            violation = least * (1 - 1e-4) - level[reached].sum()
            if violation > worst:
                best = group
                worst = violation
            if group.all():
                return best
            added = (self._reach & ~sites) @ (level + level.mean() + 1e-9)
            sites = sites | self._reach[np.where(group, np.inf, added).argmin()]
