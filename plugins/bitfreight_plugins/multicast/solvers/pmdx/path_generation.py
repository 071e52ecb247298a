"""Column generation for realtime flows that may split over paths, within a `TreeProgram`.

Paths are priced in from the duals. When none is left to add, that is the optimum over all paths.

Rows (15a) to (15c) of the PMD paper are written with a relief, surge * z - phi, in place of phi: a
link pays for every surge, plus protection * lambda, less the reliefs, and a relief is at most
lambda and its surge. A link with no more surges than the protection then needs no further rows.
"""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.highs.warm_program import TOLERANCE, Entries
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.kernel.network import Network, Realtime
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import (
    NEGLIGIBLE,
    TreeProgram,
)
from bitfreight_plugins.runtime.compiled import compiled

# Of equally cheap paths the shortest is taken. Such a cost on each link hides no real gain.
_HOP = TOLERANCE / 1000


class PathGeneration:
    """A cell is a link in a slot. Its rows and surge columns are in shares of its capacity."""

    def __init__(self, network: Network, bulk: TreeProgram, paths: Trees) -> None:
        """`bulk` has the whole capacity as its room, and the flows fit on `paths`."""
        self._network = network
        self._program = bulk.program
        count = len(paths)
        cells = network.capacity.size
        self._capacity_row = np.full(cells, -1)
        self._capacity_row[bulk.cells] = bulk.cell_rows
        self._threshold_column = np.full(cells, -1)
        self._surge = network.realtime.surge * (network.realtime.protection > 0)
        self._may_surge = np.zeros((count, len(network.graph.pool)), bool)
        self._relief_row = np.full(self._may_surge.shape, -1, np.int32)
        self._whole_row = self._program.add_rows(np.ones(count), np.ones(count))
        self._flow = np.zeros(0, int)
        self._column = np.zeros(0, int)
        self._paths = paths[:0]
        self._known: set[tuple[int, bytes]] = set()
        self._add_paths(np.arange(count), paths)

    def price_paths(self, duals: Floats) -> bool:
        """Add each flow's cheapest path if its reduced cost is negative. Say whether any was."""
        network = self._network
        price = np.append(np.maximum(-duals, 0), 0)  # so a missing row, -1, costs nothing
        worth = duals[self._whole_row] - 10 * TOLERANCE
        flows = np.flatnonzero(worth > 0)
        slot = network.realtime.slot[flows]
        realtime = network.realtime
        of_rate = price[self._capacity_row.reshape(network.capacity.shape)[slot]]
        # A surge that is new to a link is taken to be relieved in full, so that no gain is missed.
        of_surge = np.maximum(of_rate - price[self._relief_row[flows]], 0) * self._may_surge[flows]
        charge = realtime.rate[flows, None] * of_rate + self._surge[flows, None] * of_surge
        capacity = network.capacity[slot]
        is_open = capacity > NEGLIGIBLE * (realtime.rate + self._surge)[flows, None]
        charge = np.divide(charge, capacity, out=np.full(charge.shape, np.inf), where=is_open)
        weight = np.ascontiguousarray(charge[:, network.graph.pool]) + _HOP
        paths, cost = cheapest_paths(network.graph, realtime, flows, weight)
        new = [
            row
            for row in np.flatnonzero(cost < worth[flows])
            if (flows[row], paths[row].tobytes()) not in self._known
        ]
        if new:
            self._add_paths(flows[new], paths[new])
        return bool(new)

    def shares(self, values: Floats) -> Floats:
        """The paper's z, indexed `[flow, arc]`. Paths added since that solution carry nothing."""
        path, node = np.nonzero((self._paths >= 0) & (self._column < len(values))[:, None])
        shares = np.zeros(self._may_surge.shape)
        np.add.at(shares, (self._flow[path], self._paths[path, node]), values[self._column[path]])
        return shares

    def _add_paths(self, flows: Ints, paths: Trees) -> None:
        realtime = self._network.realtime
        path, flow, pool, cell = self._crossings(flows, paths)
        capacity = self._network.capacity.flat[cell]
        new = np.unique(cell[self._capacity_row[cell] < 0])
        self._capacity_row[new] = self._add_rows(np.ones(len(new)))
        surge = self._surge[flow] / capacity
        relief_row = self._relief_row[flow, pool]
        has_row = relief_row >= 0
        entries = Entries(
            np.r_[self._whole_row[flows], self._capacity_row[cell], relief_row[has_row]],
            np.r_[np.arange(len(flows)), path, path[has_row]],
            np.r_[np.ones(len(flows)), realtime.rate[flow] / capacity + surge, -surge[has_row]],
        )
        self._column = np.r_[self._column, self._add_columns(len(flows), entries)]
        self._flow = np.r_[self._flow, flows]
        self._paths = np.r_[self._paths, paths]
        self._known.update(zip(flows.tolist(), (each.tobytes() for each in paths), strict=True))
        self._may_surge[flow, pool] = surge > 0
        self._relieve_crowded_cells()

    def _relieve_crowded_cells(self) -> None:
        """Give each surge a relief where a cell has more of them than are protected against."""
        network = self._network
        protection = self._network.realtime.protection
        flow, pool = np.nonzero(self._may_surge)
        cell = network.realtime.slot[flow] * len(network.graph.pool) + pool
        is_new = (np.bincount(cell)[cell] > protection) & (self._relief_row[flow, pool] < 0)
        flow = flow[is_new]
        pool = pool[is_new]
        cell = cell[is_new]
        new = np.unique(cell[self._threshold_column[cell] < 0])
        entries = Entries(
            self._capacity_row[new], np.arange(len(new)), np.full(len(new), protection, float)
        )
        self._threshold_column[new] = self._add_columns(len(new), entries)
        each = np.arange(len(cell))
        ones = np.ones(len(cell))
        zeros = np.zeros(len(cell))
        relief = self._add_columns(len(cell), Entries(self._capacity_row[cell], each, -ones))
        columns = np.r_[relief, self._threshold_column[cell]]
        self._add_rows(zeros, Entries(np.r_[each, each], columns, np.r_[ones, -ones]))

        self._relief_row[flow, pool] = self._program.rows + each
        path, flow, pool, cell = self._crossings(self._flow, self._paths)
        row = self._relief_row[flow, pool] - self._program.rows
        surge = (self._surge[flow] / network.capacity.flat[cell])[row >= 0]
        columns = np.r_[relief, self._column[path[row >= 0]]]
        self._add_rows(zeros, Entries(np.r_[each, row[row >= 0]], columns, np.r_[ones, -surge]))

    def _crossings(self, flows: Ints, paths: Trees) -> tuple[Ints, Ints, Ints, Ints]:
        """For each link of each path: the path's row, its flow, and the link's pool and cell."""
        graph = self._network.graph
        slot = self._network.realtime.slot
        path, node = np.nonzero(paths >= 0)
        flow = flows[path]
        pool = graph.pool[paths[path, node]]
        return path, flow, pool, slot[flow] * len(graph.pool) + pool

    def _add_rows(self, most: Floats, entries: Entries | None = None) -> Ints:
        return self._program.add_rows(np.full(len(most), -np.inf), most, entries)

    def _add_columns(self, count: int, entries: Entries) -> Ints:
        self._program.add_columns(np.zeros(count), np.full(count, np.inf), entries)
        return np.arange(self._program.columns - count, self._program.columns)


@compiled
def cheapest_paths(
    graph: Graph, realtime: Realtime, flows: Ints, weight: Floats
) -> tuple[Trees, Floats]:
    """A shortest path for each of the rows `flows`, and its cost. `weight` is `[flows, arcs]`."""
    paths = np.empty((len(flows), graph.nodes), np.int32)
    cost = np.empty(len(flows))
    scratch = new_scratch(graph.nodes)
    for row, flow in enumerate(flows):
        source = realtime.source[flow]
        target = realtime.destination[flow : flow + 1]
        cost[row] = grow_tree(graph, weight[row], source, target, paths[row], scratch)
    return paths, cost
