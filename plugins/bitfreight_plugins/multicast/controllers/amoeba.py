"""The controller `amoeba`: the solver's admission control, one slot at a time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.controllers.base import Deadline, MulticastController
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.online.view import Network
from bitfreight_plugins.multicast.solvers.amoeba import solver

if TYPE_CHECKING:
    from bitfreight_plugins.multicast.controllers.step import Step

# In choosing trees, an unlimited link counts as this many times the widest limited one.
_UNLIMITED = 1000.0


class Amoeba(MulticastController):
    """Admit in order of arrival on precomputed trees, moving earlier transfers to make room."""

    name = "amoeba"

    Options = solver.Amoeba.Options

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.amoeba import admission  # noqa: F401
        from bitfreight_plugins.multicast.solvers.precomputed_trees import selection

        super().prepare()
        selection.warm_up()

    def start(
        self, network: Network, history: Sequence[MulticastInstance], run: bf.ControllerRun
    ) -> None:
        from bitfreight_plugins.multicast.solvers.amoeba.admission import rooms_with_headroom

        super().start(network, history, run)
        capacity = network.capacity
        self._near, self._far = rooms_with_headroom(capacity, network.realtime, network.room)
        widest = capacity[np.isfinite(capacity)].max(initial=0) or 1.0
        self._capacity = np.minimum(capacity, _UNLIMITED * widest)
        self._trees: dict[int, Trees] = {}  # by arrival

    def schedule(self, step: "Step", deadline: Deadline) -> Sends:
        from bitfreight_plugins.multicast.solvers.amoeba.admission import Arrival

        sends = step.booked
        if not step.is_new.any():
            return sends
        trees = self._trees_of_open(step)
        room = step.limited(self._far)
        room[0] = step.limited(self._near)[0]
        rescheduled = self.options.rescheduled
        for transfer in np.flatnonzero(step.is_new).tolist():
            if len(trees[transfer]) and not deadline.should_stop:
                arrival = Arrival(deadline, step.network, trees, room, transfer, rescheduled)
                sends = arrival.decide(sends)
        return sends

    def _trees_of_open(self, step: "Step") -> list[Trees]:
        """They depend on a transfer's whole window, so they are the same at every step."""
        from bitfreight_plugins.multicast.solvers.precomputed_trees.selection import trees_of

        seen = step.seen
        bulk = step.network.bulk._replace(release=seen.release, hard=seen.hard_deadline)
        whole = step.network._replace(bulk=bulk, capacity=self._capacity)
        count = min(self.options.trees, bulk.lanes)
        self._trees = {
            arrival: self._trees[arrival] if arrival in self._trees else trees_of(whole, row, count)
            for row, arrival in enumerate(seen.arrival.tolist())
        }
        return list(self._trees.values())
