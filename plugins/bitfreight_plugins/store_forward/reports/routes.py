"""A valid plan, split into timed routes from each transfer's source to its destination."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance

_ROUNDING = 1e-12  # of a transfer's size


class Routes(NamedTuple):
    """The hops of route `r` are the entries from `starts[r]` up to `starts[r + 1]`."""

    volume_gb: Floats
    starts: Ints
    send: Ints  # for each hop, its row in the plan
    waited: Ints  # for each hop, the slots since the data reached its node, or was released


def routes_of(instance: StoreForwardInstance, plan: bf.Plan) -> Routes:
    sends = plan["sends"]
    transfers = instance.transfers
    rows = np.flatnonzero(sends["volume_gb"] > 0)
    rows = rows[np.lexsort([sends[key][rows] for key in ("slot", "from", "transfer")])]
    bounds = np.searchsorted(sends["transfer"][rows], np.arange(len(transfers) + 1))
    arrival = sends["slot"] + instance.links.delay[sends["link"]]
    volumes = array("d")
    ends = array("q", [0])
    hops = array("q")
    for transfer in range(len(transfers)):
        own = rows[bounds[transfer] : bounds[transfer + 1]]
        row_of = own.tolist()
        for volume, path in _Walk(instance, plan, transfer, own).routes():
            volumes.append(volume)
            hops.extend(map(row_of.__getitem__, path))
            ends.append(len(hops))
    send = np.array(hops, np.int64)
    starts = np.array(ends, np.int64)
    ready = np.roll(arrival[send], 1)
    ready[starts[:-1]] = transfers.release[sends["transfer"][send[starts[:-1]]]]
    return Routes(np.array(volumes), starts, send, sends["slot"][send] - ready)


class _Walk:
    """Follows one transfer's sends, which are sorted by node and then slot.

    Data always leaves a node by the earliest send that has volume left. That never strands other
    data: whatever could have taken that send can take any later one too.
    """

    def __init__(
        self, instance: StoreForwardInstance, plan: bf.Plan, transfer: int, rows: Ints
    ) -> None:
        transfers = instance.transfers
        period = instance.slots + 1
        tail, head, slot, link, volume = (
            plan["sends"][key][rows] for key in ("from", "to", "slot", "link", "volume_gb")
        )
        departure = tail * period + slot
        self._size = float(transfers.size[transfer])
        self._source = int(transfers.source[transfer])
        self._destination = int(transfers.destination[transfer])
        self._first = int(np.searchsorted(tail, self._source))
        self._tail = [*tail.tolist(), -1]
        self._head = head.tolist()
        self._departure = departure.tolist()
        self._left = volume.tolist()
        arrival = head * period + slot + instance.links.delay[link]
        self._onward = np.searchsorted(departure, arrival).tolist()
        self._skip_to = list(range(len(rows) + 1))  # leads past the sends that are used up

    def routes(self) -> Iterator[tuple[float, list[int]]]:
        unsent = self._size
        noise = _ROUNDING * self._size
        while unsent > noise and (path := self._path()):
            volume = self._take(path, unsent)
            unsent -= volume
            # A path ends short only with what the checker's tolerance let a plan leave behind.
            if volume > noise and self._head[path[-1]] == self._destination:
                yield volume, path

    def _path(self) -> list[int]:
        skip_to = self._skip_to
        departure = self._departure
        path: list[int] = []
        place_of: dict[int, int] = {}
        node = self._source
        send = self._first
        while node != self._destination:
            while skip_to[send] != send:
                skip_to[send] = skip_to[skip_to[send]]
                send = skip_to[send]
            if self._tail[send] != node:
                break
            place = place_of.setdefault(departure[send], len(path))
            if place < len(path):  # a circle within one slot, which moves nothing
                self._take(path[place:], np.inf)
                for undone in path[place:]:
                    del place_of[departure[undone]]
                del path[place:]
            else:
                path.append(send)
                node = self._head[send]
                send = self._onward[send]
        return path

    def _take(self, path: list[int], at_most: float) -> float:
        left = self._left
        volume = min(at_most, *map(left.__getitem__, path))
        for send in path:
            left[send] -= volume
            if left[send] <= _ROUNDING * volume:
                self._skip_to[send] = send + 1
        return volume
