"""What the instances of the tree problems have in common."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bitfreight import Bools
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance
from bitfreight_plugins.percentile.links import Links
from bitfreight_plugins.percentile.outages import Outages
from bitfreight_plugins.percentile.trees.schedule import Schedule


class TreeInstance(PercentileInstance):
    if TYPE_CHECKING:  # Each problem declares them, after the tables that they refer to.

        @property
        def links(self) -> Links: ...
        @property
        def outages(self) -> Outages: ...

    @property
    def relays(self) -> Billed:
        """The nodes or servers that trees are made of."""
        raise NotImplementedError

    @property
    def stream_names(self) -> tuple[str, ...]:
        raise NotImplementedError

    @cached_property
    def schedule(self) -> Schedule:
        return self._schedule()

    def _schedule(self) -> Schedule:
        raise NotImplementedError

    def is_linked(self, tail: ArrayLike, head: ArrayLike) -> Bools:
        """Whether a link runs from `tail` to `head`, outages aside. The arguments broadcast."""
        return self.links.matrix(len(self.relays))[np.asarray(tail), np.asarray(head)]

    def is_link_down(self, slot: ArrayLike, tail: ArrayLike, head: ArrayLike) -> Bools:
        """Whether an outage parts the two in that slot. The arguments broadcast."""
        cut_off = self.outages.cut_off
        return cut_off(self.slots, slot, tail, head) | cut_off(self.slots, slot, head, tail)

    def validate(self) -> Iterator[tuple[str, str]]:
        self.links.warn_of_loops(self.relays.name)
        yield from self.outages.find_flaws(self.slots)
        for row in np.flatnonzero(self.outages.server == self.outages.peer).tolist():
            yield (
                self.outages.place(row, "to"),
                f"{self.relays.name[self.outages.peer[row]]!r} cannot be cut off from itself; "
                "leave out to, and it is cut off from all others",
            )
