"""Keeps the best routes, and hands them in as a plan without spending the run on that."""

import math
import time
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.trees.schedule import Schedule
from bitfreight_plugins.percentile.trees.solvers.network import (
    ABSENT,
    ROOT,
    Network,
    Routes,
    overloaded_slots,
    sides_of,
)

# To build, send and check a plan takes about this many times as long as the first two.
_HANDOVER = 3.0
# An offer waits for this many handovers' time, over the share of the bill that it would save.
_WAIT_PER_SAVING = 0.2
_LONGEST_WAIT = 20  # in handovers
_LATE = 5  # handovers before the limit
_SHORTEST_WAIT = 8  # while the search is still improving on the plan


class Incumbent:
    def __init__(self, schedule: Schedule, network: Network, board: Board) -> None:
        self._schedule = schedule
        self._network = network
        self._board = board
        self.best: Routes | None = None
        self.handover_seconds = 0.0
        self.cost = math.inf
        self._offered_at = time.monotonic()

    def keep(self, routes: Routes) -> None:
        """Copy the routes if they fit and are the cheapest so far. Offer them now and then."""
        cost = self._board.cost_of(*sides_of(self._network, routes.load))
        if cost < self.cost * (1 - 1e-8) and not len(overloaded_slots(self._network, routes)):
            if self.best:
                self.best.take(routes)
            else:
                self.best = routes.copy()
            self.cost = cost
        self.offer_if_due(_SHORTEST_WAIT)

    def offer_if_due(self, shortest_wait: float = 1) -> None:
        """The more the best plan saves on the last one offered, the sooner that is."""
        # Near the limit, the last offer would have to wait until this one has been checked.
        is_late = self._board.run.time_left < _LATE * self.handover_seconds
        if self.cost >= self._board.best or is_late:
            return
        saving = max(1 - self.cost / self._board.best, 1e-9)
        wait = np.clip(_WAIT_PER_SAVING / saving, shortest_wait, _LONGEST_WAIT)
        if time.monotonic() - self._offered_at >= wait * self.handover_seconds:
            self.offer()

    def offer(self) -> None:
        started = time.monotonic()
        best = self.best
        is_taken = best and self._board.offer_plan(self.cost, lambda: self._plan(best))
        if is_taken and self.cost < self._board.start_cost:  # or it was not sent
            self._offered_at = time.monotonic()
            seconds = self._offered_at - started
            # The first offer also has to get its memory, and others may wait for the referee.
            self.handover_seconds = min(_HANDOVER * seconds, self.handover_seconds or 2 * seconds)

    def _plan(self, routes: Routes) -> bf.PlanTables:
        """Narrow integers keep this quick, which counts after Ctrl-C."""
        slot, stream = self._tree_columns
        place = np.flatnonzero(routes.parent != ABSENT)
        parent = routes.parent.ravel()[place]
        tree = place // self._network.relays
        relay = (place - tree * self._network.relays).astype(np.int16)
        is_root = parent == ROOT
        arc = np.flatnonzero(~is_root)
        owner = tree[arc]
        arcs = {"slot": slot[owner], "stream": stream[owner], "from": parent[arc], "to": relay[arc]}
        if not self._network.has_users:
            return {"arcs": arcs}
        feeds: dict[str, NDArray[Any]] = {"server": routes.feeder, "count": routes.viewers}
        feeds |= self._feed_columns
        if not routes.viewers.all():
            used = np.flatnonzero(routes.viewers)
            feeds = {name: column[used] for name, column in feeds.items()}
        uploads = {"slot": slot, "stream": stream, "server": relay[is_root]}
        return {"uploads": uploads, "arcs": arcs, "feeds": feeds}

    @cached_property
    def _tree_columns(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._schedule.slot.astype(np.int32), self._schedule.stream.astype(np.int32)

    @cached_property
    def _feed_columns(self) -> dict[str, NDArray[Any]]:
        """Those that no routing changes, for every feed that there is room for."""
        network = self._network
        slot, stream = self._tree_columns
        of_tree = np.diff(network.first_feed[network.first_delivery])
        user = np.repeat(network.receiver.astype(np.int32), np.diff(network.first_feed))
        return {
            "slot": np.repeat(slot, of_tree),
            "stream": np.repeat(stream, of_tree),
            "user": user,
        }
