"""The linear program in path flows: its graph, its rows, and which rows count in a domain."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Flows
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.network import NO_ROW, write_out
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths


class PathProgram:
    """Minimise `price @ x + fees @ z` over path flows `x` and levels `0 <= z <= 1` of the stores.

    On a storage arc of store `v`, all demands together keep to `capacity * z[v]`. Each demand also
    has the strong linking row `x <= min(capacity, size) * z[v]` there.

    Args:
        expansion: The time-expanded graph.
        demands: At least one.
        stores: The nodes with a flat fee, in rising order.
        fees: Of each of those.
        most_linking_rows: If there would be more, there are none.
    """

    def __init__(
        self,
        expansion: TimeExpandedGraph,
        demands: Demands,
        stores: Ints,
        fees: Floats,
        most_linking_rows: int,
    ) -> None:
        self.demands = demands
        self.stores = stores
        self.fees = fees
        self.network, self.rows = write_out(expansion, demands, stores, most_linking_rows)
        counts = np.diff(self.rows.first_of_store, prepend=0)
        self.store_of_row = np.repeat(np.arange(-1, len(stores)), counts)  # -1 for none
        prices = self.network.price[self.network.price > 0]
        self.typical_price = float(np.median(prices)) if len(prices) else 1.0

    def within(self, domain: Domain, iterate: Iterate) -> Iterate:
        """Without the multipliers of closed stores, or of the linking rows of paid ones."""
        store = self.store_of_row[iterate.priced]
        counts = np.where(
            self.rows.is_linking[iterate.priced],
            np.r_[domain.is_undecided, False][store],
            np.r_[domain.is_allowed, True][store],
        )
        return iterate._replace(
            level=np.clip(iterate.level, domain.is_paid, domain.is_allowed),
            priced=iterate.priced[counts],
            multiplier=iterate.multiplier[counts],
            mean_toll=iterate.mean_toll[counts],
        )

    def rows_of(self, paths: Paths, domain: Domain) -> Ints:
        """For each arc of the paths, its capacity's row and, if any counts, its linking row."""
        rows = self.network.row[paths.arc].astype(np.int64)
        if not domain.is_undecided.any():
            return rows[:, None]
        is_linked = self.network.is_linked[paths.arc]
        is_linked &= domain.is_undecided[self.store_of_row[rows]]
        linking = np.where(is_linked, rows + 1 + np.repeat(paths.demand, paths.length), NO_ROW)
        return np.column_stack([rows, linking])

    def by_store(self, store: Ints, values: Floats) -> Floats:
        """The sum of the values of no store, and then that of each store."""
        return np.bincount(store + 1, values, len(self.fees) + 1).astype(np.float64)

    def storage_room(self) -> Floats:
        """The most GB that each store can hold, summed over the slots."""
        room = self.rows.capacity * ~self.rows.is_linking
        return self.by_store(self.store_of_row, room)[1:]

    def cost_of(self, paths: Paths, level: Floats) -> float:
        return float(paths.along(self.network.price[paths.arc]) @ paths.volume + self.fees @ level)

    def stored(self, paths: Paths) -> Floats:
        """The GB that each store holds, summed over the slots."""
        store = self.store_of_row[self.network.row[paths.arc]]
        return self.by_store(store, np.repeat(paths.volume, paths.length))[1:]

    def iterate_of(self, paths: Paths) -> Iterate:
        """With no multipliers, from paths whose arcs are the expansion's."""
        by_origin = np.argsort(self.network.origin)
        arc = by_origin[np.searchsorted(self.network.origin, paths.arc, sorter=by_origin)]
        return Iterate.empty(len(self.stores))._replace(
            paths=paths._replace(arc=arc), idle_rounds=np.zeros(len(paths.demand), np.int64)
        )

    def flows(self, paths: Paths) -> Flows:
        paths = paths.only(paths.volume > 0)
        return Flows(
            np.repeat(self.demands.transfer[paths.demand], paths.length),
            self.network.origin[paths.arc],
            np.repeat(paths.volume, paths.length),
        )
