"""Who sends what to whom in each slot, spelled out from an instance's spans and lists."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.spans import Spans, each_slot


@dataclass(frozen=True, eq=False)
class Schedule:
    """A tree for each slot in which a stream has a rate, and a delivery for each of its receivers.

    Trees are in order of slot and stream, and deliveries in order of tree and receiver. Senders
    and receivers are nodes in nba, and users elsewhere.
    """

    slot: Ints
    stream: Ints
    sender: Ints
    rate: Floats

    tree: Ints
    receiver: Ints
    count: Ints  # of viewers, never 0

    def __post_init__(self) -> None:
        for column in vars(self).values():
            column.flags.writeable = False


def runs(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Count `lengths[row]` numbers up from each `starts[row]`: the row of each, and the number."""
    return each_slot(starts, starts + lengths)


def active_slots(table: Spans, slots: int) -> tuple[Ints, Ints]:
    """Each slot and row whose span covers it, in order of slot."""
    row, slot = each_slot(table.start, table.stops(slots))
    order = np.argsort(slot, kind="stable")
    return slot[order], row[order]


def members_of(lists: Iterable[Ints], rows: Ints) -> tuple[Ints, Ints]:
    """The lists of `rows`, end to end and each sorted: the position in `rows`, and the member."""
    each = [np.sort(members) for members in lists]
    lengths = np.array([len(members) for members in each], np.int64)
    position, at = runs((np.cumsum(lengths) - lengths)[rows], lengths[rows])
    return position, np.concatenate([np.zeros(0, np.int64), *each])[at]
