"""A directed graph as the plain arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Ints

Trees = NDArray[np.int32]


class Graph(NamedTuple):
    """`tail`, `head` and `pool` are by arc. Arcs of one pool share a capacity."""

    nodes: int
    tail: Ints
    head: Ints
    pool: Ints  # the arc whose capacity it uses: itself, but for the way back of a half-duplex link
    # The arcs out of node v are leaving[first_leaving[v] : first_leaving[v + 1]].
    first_leaving: Ints
    leaving: Ints
    first_entering: Ints
    entering: Ints


def build_graph(nodes: int, tail: Ints, head: Ints, pool: Ints) -> Graph:
    """Index the arcs by their ends. `tail`, `head` and `pool` have shape `[arcs]`."""
    return Graph(nodes, tail, head, pool, *_grouped(tail, nodes), *_grouped(head, nodes))


def reversed_graph(graph: Graph) -> Graph:
    """The same arcs under the same numbers, each pointing the other way."""
    return build_graph(graph.nodes, graph.head, graph.tail, graph.pool)


def _grouped(ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    arcs = np.argsort(ends, kind="stable")
    return np.searchsorted(ends[arcs], np.arange(nodes + 1)), arcs
