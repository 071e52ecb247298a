"""One SCIP model of the paper's Program 1, and the clean plans that its solutions stand for."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.multicast.solvers.arc_lanes import ArcLanes
from bitfreight_plugins.multicast.solvers.builder import Builder
from bitfreight_plugins.multicast.solvers.finishing import Finishing
from bitfreight_plugins.multicast.solvers.lanes import Lanes
from bitfreight_plugins.multicast.solvers.listed_lanes import ListedLanes
from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.path_choice import PathChoice
from bitfreight_plugins.multicast.solvers.reserve import reserved, room_left
from bitfreight_plugins.multicast.solvers.schedule import (
    Sends,
    joined,
    lanes_of,
    load_of,
)
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

_NOISE = 1e-9  # as a share of a transfer's size
_MOST_OVERLOAD = 5e-7  # the checker allows 1e-6
# The LP is degenerate and slow from scratch, and each of these heuristics solves it from scratch.
_SETTINGS = {
    "lp/initalgorithm": "p",
    "heuristics/clique/freq": -1,
    "heuristics/locks/freq": -1,
    "heuristics/vbounds/freq": -1,
}


class ExactModel:
    """A transfer takes the trees in `lists`, or any if it is not there.

    Listed lanes are limited only where `is_limited`, and realtime flows move only in `free_slots`.
    No plan earns more than `ceiling`, so an end that would is left out.
    """

    def __init__(
        self,
        work: Workspace,
        budget: bf.Run | Budget,
        lists: dict[int, Trees],
        free_slots: list[int],
        is_limited: Bools,
        ceiling: float,
    ) -> None:
        assert work.paths is not None, "the workspace has a plan"
        network, builder = work.network, Builder(budget)
        self._work, self._builder, self._paths = work, builder, work.paths
        self._room = room_left(network, work.paths)
        self._room[free_slots] = network.capacity[free_slots]
        self._profits = _profits_by_end(work, ceiling)
        profits = [profit for by_end in self._profits.values() for profit in by_end.values()]
        self._scale = scip.ObjectiveScale(max(profits, default=0.0))
        self._least_profit = min(profits, default=math.inf)
        self._transfers: dict[int, tuple[Lanes, Finishing]] = {}
        # Whether a solution has had more trees for a transfer than its lanes allow.
        self.is_misfit = np.zeros(len(is_limited), bool)
        start_lanes = lanes_of(network, work.sends)[0]
        for transfer in self._profits:
            rows = work.sends.transfer == transfer
            start = work.sends.only(rows)
            self._add_transfer(
                transfer, start, start_lanes[rows], lists.get(transfer), is_limited[transfer]
            )
        self._choices = [
            PathChoice(builder, network, slot, work.paths, self._room[slot]) for slot in free_slots
        ]
        builder.limit_loads(self._room)
        builder.model.setParams(_SETTINGS)
        builder.model.setMaximize()
        builder.add_start()

    def solve(self, offers_bounds: bool) -> scip.Outcome:
        def take_bound(bound: float) -> None:
            if offers_bounds:
                self._work.offer_bound(self._as_profit(bound))

        outcome = scip.optimize(self._builder.model, self._builder.budget, self._take, take_bound)
        return scip.Outcome(outcome.status, self._as_profit(outcome.bound))

    def _add_transfer(
        self, transfer: int, start: Sends, start_lanes: Ints, trees: Trees | None, is_limited: bool
    ) -> None:
        builder, network = self._builder, self._work.network
        lanes: Lanes
        if trees is None:
            lanes = ArcLanes(builder, network, self._room, transfer, start, start_lanes)
            lanes.add_all()
        else:
            lanes = ListedLanes(builder, network, self._room, transfer, start, start_lanes)
            lanes.add_rates(trees)
            if is_limited:
                lanes.limit_lanes()
        profits = self._profits[transfer]
        by_end = {end: profit * self._scale.factor for end, profit in profits.items()}
        last = int(start.slot.max(initial=-1))
        finishing = Finishing(builder, lanes, float(network.bulk.size[transfer]), by_end, last)
        self._transfers[transfer] = (lanes, finishing)

    def _as_profit(self, bound: float) -> float:
        """One that is too small for the scale is raised, and noise under any profit is dropped."""
        profit = math.inf if math.isnan(bound) else bound / self._scale.factor
        profit = max(profit, self._scale.least_supported)
        return 0.0 if profit < self._least_profit / 2 else profit

    def is_outgrown(self, bound: float) -> bool:
        """Whether the profit that it is scaled for is out of reach by far."""
        return self._scale.is_outgrown(bound)

    def _take(self, solution: Any) -> None:
        network, paths = self._work.network, self._paths.copy()
        for choice in self._choices:
            choice.read(solution, paths)
        parts = [self._sends_of(transfer, solution) for transfer in self._transfers]
        sends = joined(network.graph.nodes, [part for part in parts if part])
        fits = lanes_of(network, sends)[1]
        self.is_misfit |= ~fits
        sends = sends.only(fits[sends.transfer])
        load = load_of(network, sends.slot, sends.rate, sends.tree) + reserved(network, paths)
        if np.all(load <= network.capacity * (1 + _MOST_OVERLOAD)):
            self._work.offer(sends, paths)

    def _sends_of(self, transfer: int, solution: Any) -> Sends | None:
        """Without noise, with lanes on one tree merged, and scaled to the exact size."""
        lanes, finishing = self._transfers[transfer]
        size, last = self._work.network.bulk.size[transfer], finishing.read(solution)
        rates: dict[tuple[int, bytes], float] = defaultdict(float)
        for slot, rate, tree in lanes.read(solution) if last >= 0 else ():
            if slot <= last and rate > _NOISE * size:
                rates[slot, tree.tobytes()] += rate
        if not rates:
            return None
        return Sends(
            np.full(len(rates), transfer),
            np.array([slot for slot, _ in rates]),
            np.array(list(rates.values())) * (size / sum(rates.values())),
            np.array([np.frombuffer(tree, np.int32) for _, tree in rates]),
        )


def _profits_by_end(work: Workspace, ceiling: float) -> dict[int, dict[int, float]]:
    """For each transfer that may earn, what it does by its last slot."""
    bulk, profits = work.network.bulk, {}
    for transfer in np.flatnonzero(bulk.profit > 0).tolist():
        hard = bulk.hard[transfer]
        ends = np.arange(np.clip(bulk.soft[transfer], bulk.release[transfer], hard - 1), hard)
        earned = work.instance.profit_at(transfer, ends)
        if (is_possible := earned <= 2 * ceiling).any():
            by_end = zip(ends[is_possible].tolist(), earned[is_possible].tolist(), strict=True)
            profits[transfer] = dict(by_end)
    return profits
