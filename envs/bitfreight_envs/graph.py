"""An episode's state as a graph, which an environment builds and `GraphObservation` pads."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitfreight import Bools, Floats, Ints


class Group(NamedTuple):
    """The nodes or the edges of one kind."""

    rows: slice
    most: int
    features: dict[str, ArrayLike]


class Graph:
    """Nodes and directed edges of several kinds, each kind with named features.

    A kind adds the feature `is_KIND`, and has 0 for the features that it does not name. Add the
    same kinds with the same names in every state, even when there is nothing of a kind.

    Attributes:
        action_node: The node that each action is about, or -1. It has an axis for each axis of the
            grid of actions, and may be smaller than that grid. By default there is none.
        action_edge: Likewise, the edge.
    """

    def __init__(self) -> None:
        self.action_node: Ints | None = None
        self.action_edge: Ints | None = None
        self._nodes: list[Group] = []
        self._edges: list[Group] = []
        self._ends: list[Ints] = [np.zeros((2, 0), np.int64)]

    def add_nodes(
        self, kind: str, count: int, /, *, most: int | None = None, **features: ArrayLike
    ) -> Ints:
        """Add nodes, and return their numbers.

        Args:
            kind: A name, such as `site`.
            count: How many.
            most: If that varies, the most in any state of any instance of this one's size.
            **features: Each is a value for every node, or one for all. They are cut off at ±10.
        """
        return _add(self._nodes, kind, count, most, features)

    def add_edges(
        self,
        kind: str,
        tails: ArrayLike,
        heads: ArrayLike,
        /,
        *,
        most: int | None = None,
        **features: ArrayLike,
    ) -> Ints:
        """Add an edge from each tail to its head, and return their numbers. See `add_nodes`."""
        ends = np.array(np.broadcast_arrays(tails, heads), np.int64).reshape(2, -1)
        nodes = count_of(self._nodes)
        if ends.size and not 0 <= ends.min() <= ends.max() < nodes:
            raise ValueError(
                f"the {kind} edges join nodes {ends.min()} to {ends.max()}, but the graph has "
                f"{nodes}; give numbers that add_nodes has returned"
            )
        self._ends.append(ends)
        return _add(self._edges, kind, ends.shape[1], most, features)


def parts_of(graph: Graph) -> tuple[list[Group], list[Group], Ints]:
    """The nodes, the edges, and the edges' tails and heads in two rows."""
    return graph._nodes, graph._edges, np.hstack(graph._ends)


def count_of(groups: Sequence[Group]) -> int:
    return int(groups[-1].rows.stop) if groups else 0


def _add(
    groups: list[Group], kind: str, count: int, most: int | None, features: dict[str, ArrayLike]
) -> Ints:
    for name, values in features.items():
        if np.shape(values) not in ((), (count,)):
            raise ValueError(
                f"the feature {name} of {kind} has the shape {np.shape(values)}; "
                f"give one value, or {count}"
            )
    first = count_of(groups)
    rows = slice(first, first + count)
    groups.append(Group(rows, max(count, most or 0), {f"is_{kind}": 1.0, **features}))
    return np.arange(first, first + count)


def grid_graph(
    shape: tuple[int, ...], names: Sequence[str], features: NDArray[Any], mask: Bools
) -> Graph:
    """Each allowed action is a node, with an edge to each line of the grid that it lies on."""
    graph = Graph()
    allowed = np.flatnonzero(mask)
    columns = {f"action_{name}": features[allowed, at] for at, name in enumerate(names)}
    actions = graph.add_nodes("action", len(allowed), most=len(mask), **columns)
    if len(shape) == 1:
        graph.add_edges("axis_0", actions, graph.add_nodes("axis_0", 1), most=len(mask))
    else:
        for axis, place in enumerate(np.unravel_index(allowed, shape)):
            used, line = np.unique(place, return_inverse=True)
            lines = graph.add_nodes(f"axis_{axis}", len(used), most=shape[axis])
            graph.add_edges(f"axis_{axis}", actions, lines[line], most=len(mask))
    graph.action_node = np.where(mask, mask.cumsum() - 1, -1).reshape(shape)
    return graph


def ratio(amount: ArrayLike, unit: ArrayLike) -> Floats:
    """A finite amount over its unit, or 0 where the unit is 0."""
    return np.divide(amount, np.where(np.greater(unit, 0), unit, np.inf))


def plenty(amount: ArrayLike, unit: ArrayLike) -> Floats:
    """0 for none, 1/2 for one unit, and 1 for an unlimited amount."""
    some = np.maximum(amount, 0)
    return np.where(some > 0, 1 - ratio(unit, np.add(some, unit)), 0.0)
