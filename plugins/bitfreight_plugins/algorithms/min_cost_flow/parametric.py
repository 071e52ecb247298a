"""A parametric simplex: its flow is kept optimal as the reward for each unit delivered changes."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow import network_simplex as pivots
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import distances

START, END = 0, 1
_PIVOTS_BETWEEN_CHECKS = 2000
UNITS_IN_SIZE = 2**56
# Of equally cheap flows, the one over the fewest arcs wins. This is a share of the lowest price.
TIE_BREAK = 1e-6


class Graph(Protocol):
    """`size` is to go from `START` to `END`. Capacities are above 0, and prices not below it."""

    @property
    def vertices(self) -> int: ...
    @property
    def size(self) -> float: ...
    @property
    def tail(self) -> Ints: ...
    @property
    def head(self) -> Ints: ...
    @property
    def capacity(self) -> Floats: ...
    @property
    def price(self) -> Floats: ...


class Stopped(Exception):
    """The time ran out."""


def never_stop() -> bool:
    return False


class Basis(NamedTuple):
    rows: Ints  # the arcs of the graph that are active; one more, the last, takes what is not sent
    arcs: pivots.Arcs
    tree: pivots.Tree


class Simplex:
    """An arc is active once the cheapest path through it costs no more than the reward."""

    def __init__(self, graph: Graph, should_stop: Callable[[], bool]) -> None:
        self._graph = graph
        self._should_stop = should_stop
        self._tail = graph.tail.astype(np.int32)
        self._head = graph.head.astype(np.int32)
        vertices = graph.vertices
        price = graph.price
        before, self._last_arc = distances(vertices, self._tail, self._head, price, START)
        after, _ = distances(vertices, self._head, self._tail, price, END)
        self._last_arc[END] = len(self._tail)  # the arc for what is not sent
        self._cheapest_through = before[self._tail] + price + after[self._head]
        self.cheapest_path = float(before[END])
        self.lowest_price = float(price.min(where=price > 0, initial=math.inf))
        self.lowest_price = self.lowest_price if self.lowest_price < math.inf else 1.0
        self._unit = 2.0 ** math.ceil(math.log2(graph.size)) / UNITS_IN_SIZE
        self._reach = -1.0
        self.basis = Basis(
            np.zeros(0, np.int64), self._arcs(np.zeros(0, np.int64)), pivots.empty_tree(vertices)
        )

    def optimise(self, reward: float, slack: float = 0.0) -> tuple[float, float]:
        """Send all that costs less than the reward, and return that amount and its cost.

        Changes that gain less than the share `slack` of the reward for each unit are left out.
        """
        self._activate_arcs(reward)
        self._improve(reward, TIE_BREAK * self.lowest_price, slack, is_unbounded=True)
        return self._sent(), float(self._flow() @ self._graph.price[self.basis.rows])

    def fill(self, reward: float) -> None:
        """Send more, up to the size, as long as it costs less than the reward."""
        self._hold_to_size(reward)
        for tie_break in (TIE_BREAK * self.lowest_price, 0.0):
            self._improve(reward, tie_break, 0.0, is_unbounded=False)

    def fill_roughly(self, reward: float, slack: float) -> float:
        """Like `fill`, but roughly and only until all is sent. Returns how much is."""
        self._hold_to_size(reward)
        self._improve(reward, 0.0, slack, is_unbounded=False, until_all_sent=True)
        return self._sent()

    def snapshot(self) -> tuple[Basis, float]:
        rows, arcs, tree = self.basis
        arcs = arcs._replace(flow=arcs.flow.copy(), state=arcs.state.copy())
        return Basis(rows, arcs, copy.deepcopy(tree)), self._reach

    def restore(self, snapshot: tuple[Basis, float]) -> None:
        self.basis, self._reach = snapshot

    def flow(self) -> Floats:
        flow = np.zeros(len(self._tail))
        flow[self.basis.rows] = self._flow()
        return flow

    def bound(self) -> float:
        """The Lagrangian bound on any flow of the size, with duals `y` on the full arcs.

        It is `size * distance(price + y) - y @ capacity`. That holds for any `y >= 0`, so it does
        not rest on the pivots being right.
        """
        graph = self._graph
        (rows, arcs, tree) = self.basis
        full = rows[arcs.state[:-1] == pivots.FULL]
        rise = tree.potential[self._head[full]] - tree.potential[self._tail[full]]
        dual = np.maximum(rise - graph.price[full], 0)
        length = graph.price.copy()
        length[full] += dual
        distance = distances(graph.vertices, self._tail, self._head, length, START)[0][END]
        return float(distance * graph.size - dual @ np.minimum(graph.capacity[full], graph.size))

    def can_reach(self) -> Bools:
        """The vertices that could be sent more, at any cost."""
        flow = np.zeros(len(self._tail), np.int64)
        flow[self.basis.rows] = self.basis.arcs.flow[:-1]
        forth = flow < self._in_units(self._graph.capacity)
        back = flow > 0
        tail = np.concatenate([self._tail[forth], self._head[back]])
        head = np.concatenate([self._head[forth], self._tail[back]])
        return distances(self._graph.vertices, tail, head, np.zeros(len(tail)), START)[0] == 0

    def _hold_to_size(self, reward: float) -> None:
        self._activate_arcs(reward)
        arcs = self.basis.arcs
        sent = int(arcs.flow[:-1][arcs.tail[:-1] == START].sum())
        arcs.flow[-1] = max(int(self._graph.size / self._unit) - sent, 0)

    def _flow(self) -> Floats:
        return self.basis.arcs.flow[:-1].astype(np.float64) * self._unit

    def _sent(self) -> float:
        arcs = self.basis.arcs
        return float(arcs.flow[:-1][arcs.tail[:-1] == START].sum(dtype=float)) * self._unit

    def _in_units(self, capacity: Floats) -> Ints:
        # No arc needs more than the size, so twice that is as good as unlimited.
        return (np.minimum(capacity, 2 * self._graph.size) / self._unit).astype(np.int64)

    def _arcs(self, rows: Ints) -> pivots.Arcs:
        capacity = np.append(self._in_units(self._graph.capacity[rows]), 2 * pivots.PLENTY)
        return pivots.Arcs(
            np.append(self._tail[rows], np.int32(START)),
            np.append(self._head[rows], np.int32(END)),
            np.zeros(len(capacity)),
            capacity,
            np.zeros(len(capacity), np.int64),
            np.full(len(capacity), pivots.EMPTY, np.int8),
        )

    def _activate_arcs(self, reward: float) -> None:
        if reward <= self._reach:
            return
        self._reach = reward
        old_rows, old, tree = self.basis
        is_active = self._cheapest_through <= reward
        while True:  # rounding may have left out a step of the cheapest path to a vertex active
            needed = self._last_arc[self._tail[is_active]]
            if is_active[needed[needed >= 0]].all():
                break
            is_active[needed[needed >= 0]] = True
        is_active[old_rows] = True
        rows = np.flatnonzero(is_active)
        arcs = self._arcs(rows)
        position = np.append(np.cumsum(is_active) - 1, len(rows)).astype(np.int32)
        moved = position[np.append(old_rows, len(is_active))]
        arcs.flow[moved] = old.flow
        arcs.state[moved] = old.state
        is_hung = tree.up_arc >= 0
        tree.up_arc[is_hung] = moved[tree.up_arc[is_hung]]
        is_new = np.zeros(len(is_hung), bool)
        is_new[arcs.head] = True
        new = np.flatnonzero(is_new & ~is_hung)
        pivots.grow(tree, arcs, new, position[self._last_arc[new]])
        self.basis = Basis(rows, arcs, tree)

    def _improve(
        self,
        reward: float,
        tie_break: float,
        slack: float,
        *,
        is_unbounded: bool,
        until_all_sent: bool = False,
    ) -> None:
        rows, arcs, tree = self.basis
        arcs.cost[:-1] = self._graph.price[rows] + tie_break
        arcs.cost[-1] = reward
        pivots.grow(tree, arcs, rows[:0], arcs.tail[:0])
        # A potential is a sum along a path, and each term may round.
        tolerance = reward * max(slack, 2.3e-16 * min(self._graph.vertices, 20_000))
        unbounded = len(rows) if is_unbounded else -1
        block = 0
        while block >= 0 and not (until_all_sent and arcs.flow[-1] == 0):
            if self._should_stop():
                raise Stopped
            block = pivots.improve(tree, arcs, tolerance, unbounded, block, _PIVOTS_BETWEEN_CHECKS)
