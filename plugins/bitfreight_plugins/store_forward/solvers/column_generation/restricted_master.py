"""The restricted master: the flow program on the arcs that each demand has been given so far."""

import math

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.highs.warm_program import TOLERANCE, Entries, WarmProgram
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Flows, joined
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths

# HiGHS's tolerances are absolute. With the largest demand at this size they are just above its
# rounding, so that the smallest is served as exactly as it can be. Every coefficient stays 1.
_LARGEST = 2.0**16


class RestrictedMaster:
    """Columns are what each demand leaves undelivered, then what a demand sends on an arc.

    Each demand has a row for its start, and one for each other vertex on its arcs. A capacity
    bounds each column by itself, and gets a row only once several have overfilled it together.
    Outside, volumes are in GB, and arcs and pools are numbered across slots.
    """

    def __init__(self, expansion: TimeExpandedGraph, demands: Demands, run: bf.Run) -> None:
        self._expansion = expansion
        self._demands = demands
        self._count = len(demands.size)
        self._unit = 2.0 ** math.ceil(math.log2(demands.size.max())) / _LARGEST
        self.noise = np.minimum(10 * TOLERANCE * self._unit, 1e-8 * demands.size)  # by demand
        self.capacity = expansion.capacity.ravel()
        # These are of the last solve that succeeded.
        self.flows = joined([])
        self.undelivered = demands.size
        self.demand_duals = np.zeros(self._count)
        self.capacity_duals = np.zeros(len(self.capacity))
        self._demand, self._arc, self._pool = np.zeros((3, 0), np.int64)
        self._vertices, self._vertex_rows = np.zeros((2, 0), np.int64)
        self._row_of_pool = np.full(len(self.capacity), -1)
        self._price = np.zeros(len(self.capacity))
        self._price_unit = 1.0
        self._program = WarmProgram(run)
        each = self._program.add_rows(demands.size / self._unit, demands.size / self._unit)
        zeros = np.zeros(self._count)
        self._program.add_columns(zeros, zeros, Entries(each, each, zeros + 1))

    def minimise_cost(self, price_unit: float) -> None:
        """Deliver everything. Prices are exact to `TOLERANCE` times the unit."""
        self._set_objective(self._expansion.price.ravel(), price_unit, may_fall_short=False)

    def minimise_shortfall(self) -> None:
        self._set_objective(np.zeros(len(self.capacity)), 1.0, may_fall_short=True)

    def minimise_among_optima(self, hops: Floats) -> None:
        """Keep to what the last solve's duals allow, until the next change of objective."""
        values, reduced_costs, duals = self._optimum
        self._price = hops.ravel()
        self._price_unit = 1.0
        is_fixed = abs(reduced_costs) > 10 * TOLERANCE
        none = np.zeros(self._count)
        most = np.where(is_fixed, values, np.r_[none, self._upper_bounds(self._demand, self._pool)])
        self._program.set_columns(np.r_[none, self._price[self._arc]], values * is_fixed, most)
        pools, rows = self._shared_pools()
        most = self.capacity[pools] / self._unit
        self._program.set_rows(rows, np.where(duals[rows] < -10 * TOLERANCE, most, -np.inf), most)

    def add_columns(self, paths: Paths) -> int:
        """Give each demand the arcs of its paths, and count those that are new."""
        expansion = self._expansion
        arcs = len(self.capacity)
        keys = np.repeat(paths.demand, paths.length) * arcs + paths.arc
        demand, arc = np.divmod(np.setdiff1d(keys, self._demand * arcs + self._arc), max(1, arcs))
        if not len(arc):
            return 0
        slot, kind = np.divmod(arc, expansion.arcs)
        pool = expansion.pool_of(arc)
        rows = np.r_[
            self._rows_at(demand, slot, expansion.tail[kind]),
            self._rows_at(demand, slot + expansion.delay[kind], expansion.head[kind]),
            self._row_of_pool[pool],
        ]
        entries = rows, np.tile(np.arange(len(arc)), 3), np.repeat([1.0, -1.0, 1.0], len(arc))
        self._program.add_columns(
            self._price[arc] / self._price_unit,
            self._upper_bounds(demand, pool),
            Entries._make(each[rows >= 0] for each in entries),
        )
        self._demand = np.r_[self._demand, demand]
        self._arc = np.r_[self._arc, arc]
        self._pool = np.r_[self._pool, pool]
        return len(arc)

    def solve(self) -> bool:
        """Whether an optimum was found that keeps to every capacity, with a row or without."""
        count = self._count
        while optimum := self._program.solve():
            values = np.maximum(optimum.values, 0) * self._unit
            volume = values[count:]
            load = np.bincount(self._pool, volume, len(self.capacity))
            is_over = (load > self.capacity * (1 + 1e-14)) & (self._row_of_pool < 0)
            if is_over.any():
                self._add_capacity_rows(np.flatnonzero(is_over))
                continue
            self._optimum = optimum
            self.undelivered = values[:count]
            used = volume > self.noise[self._demand]
            transfer = self._demands.transfer[self._demand[used]]
            self.flows = Flows(transfer, self._arc[used], volume[used])
            self.demand_duals = optimum.duals[:count] * self._price_unit
            # A column at its bound fills the pool alone, so its dual is the pool's.
            self.capacity_duals = np.zeros(len(self.capacity))
            is_bounded = np.isfinite(self._upper_bounds(self._demand, self._pool))
            np.maximum.at(
                self.capacity_duals, self._pool, -optimum.reduced_costs[count:] * is_bounded
            )
            pools, rows = self._shared_pools()
            self.capacity_duals[pools] += np.maximum(-optimum.duals[rows], 0)
            self.capacity_duals *= self._price_unit
            return True
        return False

    def _upper_bounds(self, demand: Ints, pool: Ints) -> Floats:
        capacity = self.capacity[pool]
        return np.where(capacity <= self._demands.size[demand], capacity / self._unit, np.inf)

    def _set_objective(self, price: Floats, price_unit: float, may_fall_short: bool) -> None:
        """This also takes up any change to `capacity`."""
        self._price = price
        self._price_unit = price_unit
        self._program.set_columns(
            np.r_[np.full(self._count, float(may_fall_short)), price[self._arc] / price_unit],
            np.zeros(self._program.columns),
            np.r_[
                np.full(self._count, np.inf if may_fall_short else 0),
                self._upper_bounds(self._demand, self._pool),
            ],
        )
        pools, rows = self._shared_pools()
        self._program.set_rows(rows, np.full(len(rows), -np.inf), self.capacity[pools] / self._unit)

    def _shared_pools(self) -> tuple[Ints, Ints]:
        pools = np.flatnonzero(self._row_of_pool >= 0)
        return pools, self._row_of_pool[pools]

    def _add_capacity_rows(self, pools: Ints) -> None:
        users = np.flatnonzero(np.isin(self._pool, pools))
        rows = np.searchsorted(pools, self._pool[users])
        self._row_of_pool[pools] = self._program.add_rows(
            np.full(len(pools), -np.inf),
            self.capacity[pools] / self._unit,
            Entries(rows, self._count + users, np.ones(len(users))),
        )

    def _rows_at(self, demand: Ints, slot: Ints, vertex: Ints) -> Ints:
        """The rows that balance these, added where they are new. A destination's is -1."""
        demands = self._demands
        expansion = self._expansion
        may_start = demands.waits_free[demand] | (slot == demands.release[demand])
        is_start = may_start & (vertex == demands.source[demand])
        is_between = ~is_start & (vertex != demands.destination[demand])
        keys = ((demand * (expansion.slots + 1) + slot) * expansion.width + vertex)[is_between]
        new = np.setdiff1d(keys, self._vertices)
        at = np.searchsorted(self._vertices, new)
        self._vertices = np.insert(self._vertices, at, new)
        new_rows = self._program.add_rows(np.zeros(len(new)), np.zeros(len(new)))
        self._vertex_rows = np.insert(self._vertex_rows, at, new_rows)
        rows = np.where(is_start, demand, -1)
        rows[is_between] = self._vertex_rows[np.searchsorted(self._vertices, keys)]
        return rows
