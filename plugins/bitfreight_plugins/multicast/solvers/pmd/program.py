"""Program 1 of the PMD paper as one SCIP model, and the clean plans that its solutions stand for.

It maximises the sum of `profit[r, f] * y[r, f]`, where the binary y says that transfer r is
admitted and done by slot f. The constraints come from:

- `finishing_time`: the whole size is sent by the chosen slot, for (6) to (9).
- `tree_formulation` or `arc_formulation`: trees, lanes and re-routes, for (2), (4), (11) and (12).
- `mip.robust_paths`: the realtime paths and their reserve, for (3) and (15a) to (15c).
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.robust_reserve import reserved, room_left
from bitfreight_plugins.multicast.kernel.schedule import Sends, joined, lanes_of, load_of
from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder
from bitfreight_plugins.multicast.solvers.mip.robust_paths import RobustPaths
from bitfreight_plugins.multicast.solvers.pmd.arc_formulation import ArcFormulation
from bitfreight_plugins.multicast.solvers.pmd.finishing_time import FinishingTime
from bitfreight_plugins.multicast.solvers.pmd.lanes import Lanes
from bitfreight_plugins.multicast.solvers.pmd.tree_formulation import TreeFormulation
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


class PmdProgram:
    """The model, with the workspace's best plan as its starting solution."""

    def __init__(
        self,
        work: Workspace,
        budget: bf.Run | Budget,
        lists: dict[int, Trees],
        free_slots: list[int],
        is_limited: Bools,
        ceiling: float,
    ) -> None:
        """Build the model.

        Args:
            work: It has a plan, and is offered better ones.
            budget: The limits of building and solving.
            lists: Trees by transfer, each of shape `[trees, nodes]`. A transfer that is not there
                chooses its trees arc by arc.
            free_slots: The slots in which realtime flows may move.
            is_limited: By transfer, whether lanes and re-routes are limited on its listed trees.
            ceiling: No plan earns more, so a finishing slot that would is left out.
        """
        assert work.paths is not None, "the workspace has a plan"
        network = work.network
        builder = MipBuilder(budget)
        self._work = work
        self._builder = builder
        self._paths = work.paths
        self._room = room_left(network, work.paths)
        self._room[free_slots] = network.capacity[free_slots]
        self._profits = _profits_by_end(work, ceiling)
        profits = [profit for by_end in self._profits.values() for profit in by_end.values()]
        self._scale = scip.ObjectiveScale(max(profits, default=0.0))
        self._least_profit = min(profits, default=math.inf)
        self._transfers: dict[int, tuple[Lanes, FinishingTime]] = {}
        # Whether a solution has had more trees for a transfer than its lanes allow.
        self.breaks_lanes = np.zeros(len(is_limited), bool)
        start_lanes = lanes_of(network, work.sends)[0]
        for transfer in self._profits:
            rows = work.sends.transfer == transfer
            start = work.sends.only(rows)
            self._add_transfer(
                transfer, start, start_lanes[rows], lists.get(transfer), is_limited[transfer]
            )
        self._choices = [
            RobustPaths(builder, network, slot, work.paths, self._room[slot]) for slot in free_slots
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
        builder = self._builder
        network = self._work.network
        lanes: Lanes
        if trees is None:
            lanes = ArcFormulation(builder, network, self._room, transfer, start, start_lanes)
            lanes.add_all()
        else:
            lanes = TreeFormulation(builder, network, self._room, transfer, start, start_lanes)
            lanes.add_rates(trees)
            if is_limited:
                lanes.limit_lanes()
        profits = self._profits[transfer]
        by_end = {end: profit * self._scale.factor for end, profit in profits.items()}
        last = int(start.slot.max(initial=-1))
        finishing = FinishingTime(builder, lanes, float(network.bulk.size[transfer]), by_end, last)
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
        network = self._work.network
        paths = self._paths.copy()
        for choice in self._choices:
            choice.read(solution, paths)
        parts = [self._sends_of(transfer, solution) for transfer in self._transfers]
        sends = joined(network.graph.nodes, [part for part in parts if part])
        fits = lanes_of(network, sends)[1]
        self.breaks_lanes |= ~fits
        sends = sends.only(fits[sends.transfer])
        load = load_of(network, sends.slot, sends.rate, sends.tree) + reserved(network, paths)
        if np.all(load <= network.capacity * (1 + _MOST_OVERLOAD)):
            self._work.offer(sends, paths)

    def _sends_of(self, transfer: int, solution: Any) -> Sends | None:
        """Without noise, with lanes on one tree merged, and scaled to the exact size."""
        lanes, finishing = self._transfers[transfer]
        size = self._work.network.bulk.size[transfer]
        last = finishing.read(solution)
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
    bulk = work.network.bulk
    profits = {}
    for transfer in np.flatnonzero(bulk.profit > 0).tolist():
        hard = bulk.hard[transfer]
        ends = np.arange(np.clip(bulk.soft[transfer], bulk.release[transfer], hard - 1), hard)
        earned = work.instance.profit_at(transfer, ends)
        if (is_possible := earned <= 2 * ceiling).any():
            by_end = zip(ends[is_possible].tolist(), earned[is_possible].tolist(), strict=True)
            profits[transfer] = dict(by_end)
    return profits
