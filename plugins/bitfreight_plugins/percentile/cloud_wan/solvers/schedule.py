"""Levels and free slots under search, with the operations that the search is made of."""

import math
import time

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.highs.covering import CoveringProgram
from bitfreight_plugins.percentile.cloud_wan.solvers import flows, free_slots, levels
from bitfreight_plugins.percentile.cloud_wan.solvers.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.routing import Routes, route
from bitfreight_plugins.percentile.cloud_wan.solvers.state import (
    limits_of,
    new_state,
    update_cuts,
    update_flows,
)
from bitfreight_plugins.percentile.solvers.board import Board

_ROWS_AT_ONCE = 300
_MOST_VISITS_EACH = 20
# A whole cycle's work hangs on its last LP, so that goes on a little after the run is to stop.
_GRACE_SECONDS = 0.3


class Schedule:
    """It starts with the levels at the commits, and the free slots where most is unmet."""

    def __init__(self, network: Network, board: Board, integral: bool) -> None:
        self._network, self._board, self._integral = network, board, integral
        self.highest = network.most.max(axis=0)
        commit = np.floor(board.commit) if integral else board.commit
        self.lowest = np.where(board.price > 0, np.minimum(commit, self.highest), self.highest)
        self._state = new_state(network, self.lowest, board.free_slots)
        self.level, self.shortfall = self._state.level, self._state.shortfall
        self._saved = flows.new_saved_flows(network)
        self._flows = flows.new_flow(network), flows.new_flow(network)
        self.set_levels(self.lowest)
        free_slots.hand_out(network, self._state, self._saved, self._flows[0])

    def set_levels(self, level: Floats, *, by_cuts_alone: bool = False) -> None:
        self.level[:] = np.clip(level, self.lowest, self.highest)
        update_cuts(self._network, self._state, self._flows[0])
        if not by_cuts_alone:
            update_flows(self._network, self._state, self._saved, self._flows[0])

    def tightest_rows(self, count: int, above: float = -np.inf) -> tuple[Floats, Floats]:
        return levels.tightest_rows(self._network, self._state, count, above)

    def move_free_slots(self, temperature: float, rng: np.random.Generator) -> int:
        """One round of annealing. Returns how many moves changed a shortfall."""
        if not (self._board.free_slots and self.shortfall.any()):
            return 0
        seed, visits = int(rng.integers(2**31)), self._visits(rng)
        return free_slots.anneal(
            self._network, self._state, self._saved, *self._flows, seed, visits, temperature
        )

    def fit_levels_exactly(self) -> bool:
        """The cheapest levels that leave nothing unmet, by cutting planes. False if stopped."""
        program = CoveringProgram(self._board.price, self.lowest, self.highest)
        noise = 1e-9 * self._network.demand.sum(axis=1).max()
        rows, short = self.tightest_rows(_ROWS_AT_ONCE)
        solution, give_up_at = None, math.inf
        while len(short):
            program.add_rows(rows, short + rows.astype(np.float64) @ self.level)
            previous, solution = solution, program.solve()
            if self._board.run.should_stop:
                give_up_at = min(give_up_at, time.monotonic() + _GRACE_SECONDS)
            if solution is None or time.monotonic() > give_up_at:
                return False
            if previous is not None and np.array_equal(previous, solution):
                break  # what is left is within the LP's tolerance
            self.set_levels(solution, by_cuts_alone=True)
            rows, short = self.tightest_rows(_ROWS_AT_ONCE, noise)
            if not len(short):
                update_flows(self._network, self._state, self._saved, self._flows[0])
                rows, short = self.tightest_rows(_ROWS_AT_ONCE, noise)
        if self._integral:
            self._round_levels()
        return True

    def routes(self) -> Routes:
        """Routed afresh, as the saved flows are fractional and split into many small parts."""
        return route(self._network, limits_of(self._network, self._state))

    def _round_levels(self) -> None:
        """Round up, then take a unit back wherever the cuts allow it, dearest first."""
        rounded = np.ceil(self.level - 1e-6)
        self.set_levels(rounded, by_cuts_alone=True)
        rows, short = self.tightest_rows(10 * _ROWS_AT_ONCE, -len(rounded) - 0.5)
        lowered = rounded.copy()
        for site in np.argsort(-self._board.price, kind="stable").tolist():
            if lowered[site] > self.lowest[site] and np.all(short + rows[:, site] < 0.5):
                lowered[site] -= 1
                short = short + rows[:, site]
        if np.any(lowered < rounded):
            self.set_levels(lowered)
            if self.shortfall.any():
                self.set_levels(rounded, by_cuts_alone=True)

    def _visits(self, rng: np.random.Generator) -> Ints:
        """Half go to the worst slots, which set the bill. The rest stir the others."""
        slots = len(self.shortfall)
        half, weights = slots // 2 + 10, (self.shortfall / self.shortfall.max()) ** 3
        count = min(half, _MOST_VISITS_EACH * int(np.count_nonzero(self.shortfall)))
        aimed = rng.choice(slots, count, p=weights / weights.sum())
        return rng.permutation(np.concatenate([aimed, rng.integers(slots, size=half)]))
