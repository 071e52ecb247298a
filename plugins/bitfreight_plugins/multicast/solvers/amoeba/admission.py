"""Amoeba's admission control, by Zhang et al., on trees as in section 5 of the PMD paper.

A transfer that arrives is tried in three steps, each a linear program on the precomputed trees:

1. It is sent as early as it can be in the room that is left.
2. Admitted transfers that may end later move out of its window, and it is tried again.
3. It is planned afresh together with the admitted transfers that overlap it most.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.highs.warm_program import WarmProgram
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network, arrival_order
from bitfreight_plugins.multicast.kernel.robust_reserve import room_left
from bitfreight_plugins.multicast.kernel.schedule import Sends, joined, last_slots, load_of
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import (
    Demands,
    TreeProgram,
)
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Clock

# Kept free above the realtime rates, in the slot about to start and in those after it.
_NEAR_HEADROOM = 0.05
_FAR_HEADROOM = 0.15


def admit_online(work: Workspace, trees: Sequence[Trees], paths: Trees, rescheduled: int) -> None:
    """Decide each transfer just before its release slot. What was sent until then stays as it is.

    Args:
        work: The plan is offered to it.
        trees: For each transfer, its trees, of shape `[trees, nodes]`.
        paths: Those of the realtime flows, of shape `[realtime rows, nodes]`.
        rescheduled: The most admitted transfers that step 3 plans afresh.
    """
    network = work.network
    flows = work.network.realtime
    predicted = load_of(network, flows.slot, flows.rate, paths)
    near, room = rooms_with_headroom(network.capacity, predicted, room_left(network, paths))
    sends = joined(network.graph.nodes)
    for transfer in arrival_order(network.bulk).tolist():
        if work.run.should_stop:
            break
        if len(trees[transfer]):
            now = network.bulk.release[transfer]
            room[now] = near[now]
            sends = Arrival(work.run, network, trees, room, transfer, rescheduled).decide(sends)
    work.offer(sends, paths)


def rooms_with_headroom(capacity: Floats, predicted: Floats, robust: Floats) -> list[Floats]:
    """What transfers may use of a slot that is about to start, and of one that is further off."""
    return [
        np.clip(capacity - (1 + headroom) * predicted, 0, robust)
        for headroom in (_NEAR_HEADROOM, _FAR_HEADROOM)
    ]


class Arrival:
    """The decision on one transfer. `stops` is the slot before which each transfer must end."""

    def __init__(
        self,
        clock: Clock,
        network: Network,
        trees: Sequence[Trees],
        room: Floats,
        transfer: int,
        rescheduled: int,
    ) -> None:
        self._clock = clock
        self._network = network
        self._trees = trees
        self._room = room
        self._transfer = transfer
        self._rescheduled = rescheduled
        self._now = network.bulk.release[transfer]
        own = trees[transfer]
        pool = network.graph.pool
        self._wanted = np.bincount(pool[own[own >= 0]], minlength=len(pool))[pool]

    def decide(self, sends: Sends) -> Sends:
        """Aim for the soft deadline, and then for the hard one. No other transfer loses profit."""
        bulk = self._network.bulk
        stops = np.minimum(np.maximum(bulk.soft, last_slots(self._network, sends)) + 1, bulk.hard)
        for end in sorted({stops[self._transfer], bulk.hard[self._transfer]}):
            stops[self._transfer] = end
            if end > self._now and (fitted := self._fit(sends, stops)):
                return fitted
        return sends

    def _fit(self, sends: Sends, stops: Ints) -> Sends | None:
        new = np.array([self._transfer])
        end = stops[self._transfer]
        if fitted := self._replan(sends, new, stops, self._lateness):
            return fitted
        movable = np.flatnonzero((self._overlap(sends, end) > 0) & (stops > end))

        def interference(routes: Sends) -> Floats:
            lateness = self._lateness(routes)
            return self._shared_links(routes, end) + lateness / (1 + lateness.max(initial=0))

        if len(movable) and (stretched := self._replan(sends, movable, stops, interference)):
            sends = stretched
            if fitted := self._replan(sends, new, stops, self._lateness):
                return fitted
        overlap = self._overlap(sends, end)
        overlapping = np.argsort(-overlap, kind="stable")[
            : min(self._rescheduled, np.count_nonzero(overlap))
        ]
        return (
            self._replan(sends, np.r_[new, overlapping], stops, self._lateness)
            if len(overlapping)
            else None
        )

    def _replan(
        self, sends: Sends, transfers: Ints, stops: Ints, cost: Callable[[Sends], Floats]
    ) -> Sends | None:
        """Plan all that they have yet to send for the least cost, around everyone else."""
        network = self._network
        bulk = self._network.bulk
        is_open = np.isin(sends.transfer, transfers) & (sends.slot >= self._now)
        left = np.bincount(sends.transfer, sends.rate * is_open, len(stops)).astype(np.float64)
        left[self._transfer] = bulk.size[self._transfer]
        kept = sends.only(~is_open)
        room = np.maximum(self._room - load_of(network, kept.slot, kept.rate, kept.tree), 0)
        now = np.full(len(transfers), self._now)
        whole = np.ones(len(transfers))
        demands = Demands(transfers, left[transfers], now, stops[transfers])
        program = TreeProgram(WarmProgram(self._clock), network, self._trees, demands, room)
        program.set_goal(0 * whole, whole, whole, cost(program.routes))
        if (optimum := program.program.solve()) is None:
            return None
        return joined(network.graph.nodes, [kept, program.sends(optimum.values)])

    def _lateness(self, routes: Sends) -> Floats:
        """Early slots first, above all those by the soft deadline; within a slot, small trees."""
        bulk = self._network.bulk
        overdue = np.maximum(routes.slot - bulk.soft[routes.transfer], 0)
        window = bulk.hard[routes.transfer] - self._now
        return routes.slot - self._now + overdue * window + (routes.tree >= 0).mean(axis=1)

    def _overlap(self, sends: Sends, end: int) -> Floats:
        """How much each transfer sends where and when the new one could."""
        volume = sends.rate * self._shared_links(sends, end)
        return np.bincount(sends.transfer, volume, len(self._trees)).astype(np.float64)

    def _shared_links(self, sends: Sends, end: int) -> Ints:
        """The links that a row shares with each of the new transfer's trees, within its window."""
        shared = np.where(sends.tree >= 0, self._wanted[sends.tree], 0).sum(axis=1)
        return shared * ((self._now <= sends.slot) & (sends.slot < end))
