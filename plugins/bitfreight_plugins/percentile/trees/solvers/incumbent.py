"""Keeps the best routes, and hands them in as a plan without spending the run on that."""

import math
import time
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.trees.schedule import Schedule
from bitfreight_plugins.percentile.trees.solvers.network import (
    ROOT,
    Network,
    Routes,
    overloaded_slots,
    owners,
    sides_of,
)

# To build, send and check a plan takes about this many times as long as the first two.
_HANDOVER = 2.0
_WORK_PER_HANDOVER = 8


class Incumbent:
    def __init__(self, schedule: Schedule, network: Network, board: Board) -> None:
        self._schedule = schedule
        self._network = network
        self._board = board
        self.best: Routes | None = None
        self.handover_seconds = 0.0
        self._cost = math.inf
        self._offered_at = time.monotonic()

    def keep(self, routes: Routes) -> None:
        """Copy the routes if they fit and are the cheapest so far. Offer them now and then."""
        cost = self._board.cost_of(*sides_of(self._network, routes.load))
        if cost < self._cost * (1 - 1e-8) and not len(overloaded_slots(self._network, routes)):
            self.best = routes.copy()
            self._cost = cost
        if time.monotonic() - self._offered_at > _WORK_PER_HANDOVER * self.handover_seconds:
            self.offer()

    def offer(self) -> None:
        started = time.monotonic()
        best = self.best
        if best and self._board.offer_plan(self._cost, lambda: self._plan(best)):
            self._offered_at = time.monotonic()
            self.handover_seconds = _HANDOVER * (self._offered_at - started)

    def _plan(self, routes: Routes) -> bf.PlanTables:
        schedule = self._schedule

        def of(tree: bf.Ints) -> dict[str, Any]:
            return {"slot": schedule.slot[tree], "stream": schedule.stream[tree]}

        tree, head = np.nonzero(routes.parent >= 0)
        arcs: dict[str, Any] = {**of(tree), "from": routes.parent[tree, head], "to": head}
        if not self._network.has_users:
            return {"arcs": arcs}
        tree, root = np.nonzero(routes.parent == ROOT)
        feed = np.flatnonzero(routes.viewers)
        delivery = owners(self._network.first_feed)[feed]
        feeds: dict[str, Any] = {
            **of(schedule.tree[delivery]),
            "user": schedule.receiver[delivery],
            "server": routes.feeder[feed],
            "count": routes.viewers[feed],
        }
        return {"uploads": {**of(tree), "server": root}, "arcs": arcs, "feeds": feeds}
