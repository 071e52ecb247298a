"""Links between nodes or servers. Under percentile billing they have no capacity or price."""

import warnings

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints, fields


class Links(fields.Table):
    """Each problem adds `tail` and `head`, the references that files call `from` and `to`."""

    ends = ("from", "to")

    tail: Ints
    head: Ints
    duplex = fields.Choice("full", "half", "one-way")

    def matrix(self, nodes: int) -> Bools:
        """Whether a node can send to another, indexed `[from, to]`."""
        linked = np.full((nodes, nodes), self.was_omitted)
        both_ways = np.array([kind != "one-way" for kind in self.duplex], bool)
        linked[self.tail, self.head] = True
        linked[self.head[both_ways], self.tail[both_ways]] = True
        np.fill_diagonal(linked, False)
        return linked

    def warn_of_loops(self, names: tuple[str, ...]) -> None:
        for row in np.flatnonzero(self.tail == self.head).tolist():
            warnings.warn(
                f"{self.place(row)}: the link from {names[self.tail[row]]!r} to itself is "
                "ignored; remove it, or correct one end",
                bf.InputWarning,
                stacklevel=2,
            )
