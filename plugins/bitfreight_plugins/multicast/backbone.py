"""The network that a preset draws traffic on."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight.files import quote, read_topology

_PAPER_MBPS = (700, 1000)


class Backbone(NamedTuple):
    names: tuple[str, ...]
    tail: Ints
    head: Ints
    duplex: NDArray[np.str_]
    capacity: Floats
    # Its typical speed over the paper's, by which traffic is scaled.
    scale: float

    def spelled(self, nodes: Ints) -> list[str]:
        return [self.names[node] for node in nodes.tolist()]

    def links(self) -> dict[str, object]:
        return {
            "from": self.spelled(self.tail),
            "to": self.spelled(self.head),
            "duplex": self.duplex.tolist(),
            "capacity": self.capacity,
        }

    def hops(self) -> tuple[Ints, Ints, Floats]:
        """Each pair of nodes that a link leads between, and the speed of the slowest that does."""
        back = self.duplex != "one-way"
        each_way = self.capacity / np.where(self.duplex == "half", 2, 1)
        keys = np.r_[self.tail, self.head[back]] * len(self.names)
        keys += np.r_[self.head, self.tail[back]]
        pairs, pair = np.unique(keys, return_inverse=True)
        slowest = np.full(len(pairs), np.inf)
        np.minimum.at(slowest, pair, np.r_[each_way, each_way[back]])
        return pairs // len(self.names), pairs % len(self.names), slowest

    def core(self) -> Ints:
        """The largest set of nodes that can all reach each other."""
        from scipy.sparse.csgraph import connected_components

        _, part = connected_components(self._graph(), connection="strong")
        return np.flatnonzero(part == np.bincount(part).argmax())

    def may_cross(self, source: Ints, destination: Ints) -> Bools:
        """Whether each of `hops` is on some shortest path of each flow, indexed `[flow, hop]`."""
        from scipy.sparse.csgraph import dijkstra

        tail, head, _ = self.hops()
        graph = self._graph()
        before = dijkstra(graph, indices=source)
        after = dijkstra(graph.T, indices=destination)
        length = before[np.arange(len(source)), destination]
        return before[:, tail] + 1 + after[:, head] == length[:, None]

    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        tail, head, _ = self.hops()
        return csr_matrix((np.ones(len(tail)), (tail, head)), shape=(len(self.names),) * 2)


def draw_backbone(topology: str, rng: np.random.Generator) -> Backbone:
    """Links with no speed get one in the paper's range, scaled to those that have one."""
    network = read_topology(topology)
    links = [link for link in network.links if link.tail != link.head and link.mbps != 0]
    if not links:
        raise unusable(topology)
    rows = {name: row for row, name in enumerate(network.nodes)}
    given = np.array([link.mbps or math.inf for link in links])
    is_given = np.isfinite(given)
    scale = float(np.median(given[is_given])) / _PAPER_MBPS[1] if is_given.any() else 1.0
    drawn = scale * rng.integers(*_PAPER_MBPS, len(links), endpoint=True)
    stated = [link.columns.get("duplex") if network.is_table else None for link in links]
    duplex = [
        "one-way" if link.is_one_way else kind for link, kind in zip(links, stated, strict=True)
    ]
    return Backbone(
        tuple(network.nodes),
        np.array([rows[link.tail] for link in links]),
        np.array([rows[link.head] for link in links]),
        np.array([str(kind or "full").strip().lower() for kind in duplex]),
        np.where(is_given, given, drawn),
        scale,
    )


def unusable(topology: str) -> bf.InputError:
    return bf.InputError(
        f"option topology: no two nodes of {quote(topology)} can reach each other; choose another"
    )
