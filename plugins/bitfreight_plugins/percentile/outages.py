"""Outages: spans of slots in which two ends cannot exchange data."""

import numpy as np
from numpy.typing import ArrayLike

from bitfreight import Bools, Ints
from bitfreight_plugins.spans import Spans


class Outages(Spans):
    """Each problem adds `server` and `peer`, the references that files call `from` and `to`.

    A `peer` of -1 is every peer.
    """

    server: Ints
    peer: Ints

    def cut_off(self, slots: int, slot: ArrayLike, server: ArrayLike, peer: ArrayLike) -> Bools:
        """Whether an outage from `server` to `peer` covers `slot`. The arguments broadcast.

        A link between two servers is down if this holds either way round.
        """
        slot, server, peer = np.broadcast_arrays(slot, server, peer)
        if not len(self):
            return np.zeros(slot.shape, bool)
        peers = max(self.peer.max(), peer.max(initial=0)) + 2

        def moment(server: Ints, peer: Ints | int, slot: Ints) -> Ints:
            return (server * peers + peer + 1) * (slots + 1) + slot

        # On one line for all pairs, a moment is covered if more spans have started than ended.
        starts = np.sort(moment(self.server, self.peer, self.start))
        stops = np.sort(moment(self.server, self.peer, self.stops(slots)))
        covered = np.zeros(slot.shape, bool)
        for at in (moment(server, peer, slot), moment(server, -1, slot)):
            covered |= np.searchsorted(starts, at, "right") > np.searchsorted(stops, at, "right")
        return covered

    def periods(self, slots: int) -> tuple[Ints, Ints]:
        """The periods between changes of outages: their first slots, and each slot's period."""
        firsts = np.unique([0, *self.start, *self.stops(slots)])
        firsts = firsts[firsts < slots]
        return firsts, np.searchsorted(firsts, np.arange(slots), "right") - 1
