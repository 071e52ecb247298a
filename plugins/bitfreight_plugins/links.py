"""What the table of links has in every problem: two ends, and the ways that data may go."""

import warnings
from functools import cached_property
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints, fields


class Directions(NamedTuple):
    """One entry for each way that a link can be used, in the order of the links."""

    link: Ints
    tail: Ints
    head: Ints
    # The direction whose capacity it uses: itself, but for the way back over a half-duplex link.
    pool: Ints


class Links(fields.Table):
    """Each problem adds `tail` and `head`, the references that files call `from` and `to`."""

    ends = ("from", "to")

    tail: Ints
    head: Ints
    duplex = fields.Choice("full", "half", "one-way")

    @cached_property
    def directions(self) -> Directions:
        """A link from a node to itself has none."""
        ways = np.where(self._is("one-way"), 1, 2) * (self.tail != self.head)
        link = np.repeat(np.arange(len(self)), ways)
        is_back = np.diff(link, prepend=-1) == 0
        directions = Directions(
            link,
            np.where(is_back, self.head[link], self.tail[link]),
            np.where(is_back, self.tail[link], self.head[link]),
            np.arange(len(link)) - (is_back & self._is("half")[link]),
        )
        for column in directions:
            column.flags.writeable = False
        return directions

    def direction_of(self, link: Ints, tail: Ints, head: Ints) -> Ints:
        """The row of `directions` for each use of a link, or -1 if the link does not go there."""
        known = self.directions
        first = np.searchsorted(known.link, np.arange(len(self)))
        ways = np.bincount(known.link, minlength=len(self))[link]
        forth = (self.tail[link] == tail) & (self.head[link] == head) & (ways > 0)
        back = (self.head[link] == tail) & (self.tail[link] == head) & (ways > 1)
        return np.where(forth | back, first[link] + back, -1)

    def describe(self, direction: int, names: tuple[str, ...]) -> str:
        link, tail, head, _ = (column[direction] for column in self.directions)
        if self.duplex[link] == "half":
            return f"link {link} (between {names[tail]} and {names[head]})"
        return f"link {link} (from {names[tail]} to {names[head]})"

    def warn_of_loops(self, names: tuple[str, ...]) -> None:
        for row in np.flatnonzero(self.tail == self.head).tolist():
            warnings.warn(
                f"{self.place(row)}: the link from {names[self.tail[row]]!r} to itself is "
                "ignored; remove it, or correct one end",
                bf.InputWarning,
                stacklevel=2,
            )

    def _is(self, duplex: str) -> Bools:
        return np.array([kind == duplex for kind in self.duplex], bool)
