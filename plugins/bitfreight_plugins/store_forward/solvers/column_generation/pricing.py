"""The pricing problem: paths with a negative reduced cost, found many at a time."""

import math
from collections.abc import Iterator

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import (
    NO_NODE,
    Kind,
    TimeExpandedGraph,
    is_useful,
)
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths, chained
from bitfreight_plugins.store_forward.solvers.column_generation.shortest_paths import (
    Graph,
    augment_paths,
    shortest_path_tree,
)


class Pricing:
    """Arrays are indexed `[slot, arc]`. A search that runs out of time gives what it has."""

    def __init__(self, expansion: TimeExpandedGraph, demands: Demands, run: bf.Run) -> None:
        self._expansion = expansion
        self._demands = demands
        self._run = run
        by_tail = np.argsort(expansion.tail, kind="stable")
        first_out = np.searchsorted(expansion.tail[by_tail], np.arange(expansion.width + 1))
        columns = first_out, by_tail, expansion.tail, expansion.head, expansion.delay
        self._graph = Graph._make(np.array(each, np.int64) for each in (*columns, expansion.pool))
        # Among paths of one price, the one with the fewest hops and slots in storage is best.
        self.hops = np.tile((expansion.kind != Kind.THROUGHPUT) * 1.0, (expansion.slots, 1))

    def price_columns(
        self,
        limits: Floats,
        margin: float,
        cost: Floats,
        tie_break: Floats,
        capacity: Floats,
        passes: int,
    ) -> tuple[Paths, Floats]:
        """Find paths that beat their demand's limit by the margin.

        The cheapest paths tend to share one arc. So they are filled, and the search is repeated
        in the room that is left, which gives paths that can be used together.

        Args:
            limits: The dual of each demand, of shape `(demands,)`.
            margin: How far below 0 a reduced cost must be.
            cost: Each arc's price plus its dual, of shape `(slots, arcs)`.
            tie_break: A second length of that shape, which decides between paths of one cost.
            capacity: In GB, of that shape.
            passes: The most searches for each demand.

        Returns:
            The paths, and for each demand a lower bound on the cost of its cheapest path.
        """
        found = []
        cheapest = np.zeros(len(limits))
        for demand in self._in_time(np.flatnonzero(limits > 0)):
            room = capacity[self._window(demand)].copy()
            size = self._demands.size[demand]
            limit = limits[demand]
            cheapest[demand] = limit
            parts = []
            costs = np.zeros(0)
            volumes = np.zeros(0)
            for _ in range(passes):
                part, its_costs = self._fill(demand, cost, tie_break, room, size, limit)
                if not len(its_costs):
                    break
                cheapest[demand] = min(cheapest[demand], its_costs[0])
                if its_costs[0] >= limits[demand] - margin:
                    break
                parts.append(part)
                costs = np.append(costs, its_costs)
                volumes = np.append(volumes, part.volume)
                order = np.argsort(costs)
                enough = np.searchsorted(np.cumsum(volumes[order]), size * (1 - 1e-12))
                limit = costs[order[enough]] if enough < len(order) else limit
            if parts:
                found.append(chained(parts).only(costs <= min(limit, limits[demand] - margin)))
        return chained(found), cheapest

    def first_fit(self, capacity: Floats) -> Paths:
        """Cheap paths for each demand in the room that more urgent ones leave."""
        room = capacity.copy()
        found = []
        urgent_first = np.argsort(self._demands.deadline - self._demands.release, kind="stable")
        for demand in self._in_time(urgent_first):
            for part in self._fill_all(demand, room[self._window(demand)]):
                found.append(part)
                if self._run.should_stop:
                    break
        return chained(found)

    def stranded(self, capacity: Floats) -> Ints:
        """The transfers that have no path at all."""
        ones = np.ones(len(self._demands.size))
        free = np.zeros(capacity.shape)
        return self._demands.transfer[self.price_columns(ones, 1, free, free, capacity, 1)[1] > 0]

    def reachable_arcs(self, demand: int) -> Ints:
        """Those that a demand can get to and has a reason to take, numbered across slots."""
        expansion = self._expansion
        demands = self._demands
        window = self._window(demand)
        source = int(demands.source[demand])
        destination = int(demands.destination[demand])
        room = expansion.capacity[window]
        is_free = bool(demands.waits_free[demand])
        free = np.zeros(room.shape)
        distance = shortest_path_tree(
            self._graph, free, free, room, source, destination, is_free, 1.0
        )[0]
        arrival = np.arange(len(room))[:, None] + expansion.delay
        free_source = source if is_free else NO_NODE
        is_usable = (
            (room > 0)
            & (distance[:-1, expansion.tail] == 0)
            & is_useful(
                expansion.sender, expansion.head, arrival, len(room), destination, free_source
            )
            & ((arrival < len(room)) | (expansion.head == destination))
        )
        return np.flatnonzero(is_usable) + window.start * expansion.arcs

    def _in_time(self, items: Ints) -> Iterator[int]:
        for item in items.tolist():
            if self._run.should_stop:
                return
            yield item

    def _window(self, demand: int) -> slice:
        return slice(self._demands.release[demand], self._demands.deadline[demand])

    def _fill_all(self, demand: int, room: Floats) -> Iterator[Paths]:
        left = self._demands.size[demand]
        while left > 1e-12 * self._demands.size[demand]:
            part, _ = self._fill(demand, self._expansion.price, self.hops, room, left, math.inf)
            if not len(part.volume):
                return
            yield part
            left -= part.volume.sum()

    def _fill(
        self,
        demand: int,
        cost: Floats,
        tie_break: Floats,
        room: Floats,
        size: float,
        limit: float,
    ) -> tuple[Paths, Floats]:
        """One tree's paths that have room, cheapest first, with their costs."""
        graph = self._graph
        demands = self._demands
        window = self._window(demand)
        source = int(demands.source[demand])
        destination = int(demands.destination[demand])
        is_free = bool(demands.waits_free[demand])
        distance, second, via = shortest_path_tree(
            graph, cost[window], tie_break[window], room, source, destination, is_free, limit
        )
        costs = distance[:, destination]
        arrivals = np.lexsort((second[:, destination], costs))[: np.count_nonzero(costs < limit)]
        volumes, lengths, arcs = augment_paths(graph, via, room, destination, arrivals, size)
        is_used = lengths > 0
        arcs += window.start * len(graph.tail)
        paths = Paths(np.full(is_used.sum(), demand), volumes[is_used], lengths[is_used], arcs)
        return paths, costs[arrivals[is_used]]


def warm_up() -> None:
    graph = Graph._make(np.array(each, np.int64) for each in ([0, 1, 1], [0], [0], [1], [0], [0]))
    ones = np.ones((1, 1))
    via = shortest_path_tree(graph, ones, ones, ones, 0, 1, True, math.inf)[2]
    augment_paths(graph, via, ones, 1, np.zeros(1, np.int64), 1.0)
