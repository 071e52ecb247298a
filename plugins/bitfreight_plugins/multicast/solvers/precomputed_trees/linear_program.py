"""The linear program that sends transfers over precomputed trees, in whole or in part."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.highs.warm_program import Entries, WarmProgram
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.spans import each_slot

# As a share of a demand: what the program's tolerance cannot tell from nothing.
NEGLIGIBLE = 1e-8


class Demands(NamedTuple):
    """So much of each transfer is to be sent in the slots from `start` to before `stop`."""

    transfer: Ints
    size: Floats
    start: Ints
    stop: Ints


class TreeProgram:
    """The first columns are the admitted share of each demand; the others are its `routes`.

    A route is a tree in a slot, at the most that it could carry alone. Its column is the share of
    that rate which is used, and each link's row is a share of its room, so that every entry is at
    most 1 whatever the units.
    """

    def __init__(
        self,
        program: WarmProgram,
        network: Network,
        trees: Sequence[Trees],
        demands: Demands,
        room: Floats,
    ) -> None:
        """Write the rows and columns.

        Args:
            program: An empty program.
            network: The network.
            trees: For each transfer, its trees, of shape `[trees, nodes]`.
            demands: What is to be sent.
            room: Of shape `[slots, arcs]`.
        """
        self.demands = demands
        self.program = program
        self.demand_of, self.routes = _routes(network, trees, demands, room)
        self.share = self.routes.rate / demands.size[self.demand_of]
        count = len(demands.size)
        routes = np.arange(len(self.share))
        route, node = np.nonzero(self.routes.tree >= 0)
        pool = network.graph.pool[self.routes.tree[route, node]]
        cell = self.routes.slot[route] * room.shape[1] + pool
        self.cells, cell_row = np.unique(cell, return_inverse=True)

        self.program.add_rows(np.zeros(count), np.zeros(count))
        self.cell_rows = self.program.add_rows(
            np.full(len(self.cells), -np.inf), np.ones(len(self.cells))
        )
        entries = Entries(
            np.r_[np.arange(count), self.demand_of, self.cell_rows[cell_row]],
            np.r_[np.arange(count), count + routes, count + route],
            np.r_[-np.ones(count), self.share, self.routes.rate[route] / room.flat[cell]],
        )
        columns = count + len(routes)
        self.program.add_columns(np.zeros(columns), np.ones(columns), entries)

    def set_goal(
        self, worth: Floats, least: Floats, most: Floats, cost: Floats | float = 0
    ) -> None:
        """Set the objective and the bounds.

        Args:
            worth: What admitting each demand earns, of shape `[demands]`.
            least: The least admitted share of each.
            most: The largest admitted share of each.
            cost: What sending a whole demand on each route costs, of shape `[routes]`.
        """
        routes = len(self.share)
        self.program.set_columns(
            np.r_[-worth, cost * self.share],
            np.r_[least, np.zeros(routes)],
            np.r_[most, np.ones(routes)],
        )

    def sends(self, values: Floats) -> Sends:
        """Of the demands that a solution admits in full."""
        count = len(self.demands.size)
        used = values[count:]
        is_whole = values[:count] >= 1 - NEGLIGIBLE
        rows = np.flatnonzero(is_whole[self.demand_of] & (used * self.share > NEGLIGIBLE))
        demand = self.demand_of[rows]
        rate = used[rows] * self.routes.rate[rows]
        rate *= self.demands.size[demand] / np.bincount(demand, rate)[demand]
        return self.routes.only(rows)._replace(rate=rate)


def _routes(
    network: Network, trees: Sequence[Trees], demands: Demands, room: Floats
) -> tuple[Ints, Sends]:
    own = [trees[transfer] for transfer in demands.transfer]
    owner = np.repeat(np.arange(len(own)), [len(each) for each in own])
    row, slot = each_slot(demands.start[owner], demands.stop[owner])
    demand = owner[row]
    tree = np.concatenate(own)[row]
    along = np.where(tree >= 0, room[slot[:, None], network.graph.pool[tree]], np.inf)
    rate = np.minimum(along.min(axis=1), demands.size[demand])
    is_open = rate > NEGLIGIBLE * demands.size[demand]
    return demand[is_open], Sends(demands.transfer[demand], slot, rate, tree).only(is_open)
