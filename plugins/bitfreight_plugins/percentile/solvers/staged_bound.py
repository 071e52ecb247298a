"""The bound of a percentile problem: rows of the group bound first, and then the Lagrangian.

The stages are generators that yield after every few milliseconds of work. So a budget can end them
at any time, and the next budget goes on from there.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.highs.covering import CoveringProgram
from bitfreight_plugins.percentile.solvers import group_bound
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.lagrangian.ascent import Ascent
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import (
    Groups,
    Legs,
    Traffic,
    legs_of,
)
from bitfreight_plugins.runtime.budget import Budget

_STEPS_AN_ITERATION = 30
# Up to this many slots times legs, the first call leaves the rest of its time to SCIP.
_TINY = 2_000


class GroupProgram:
    """The cheapest levels at which each group of meters has its least sum."""

    def __init__(self, board: Board, most: Floats, lowest: Floats | None = None) -> None:
        """`lowest` has levels that no plan is under, if more is known than the commits."""
        self._board = board
        self._lowest = board.commit if lowest is None else lowest
        highest = np.maximum(most.max(axis=0), self._lowest)
        self._program = CoveringProgram(board.price, self._lowest, highest)
        self._members: list[Bools] = []
        self._least: list[float] = []
        self._levels: Floats | None = None

    def add(self, members: Bools, least: float) -> None:
        self._members.append(members)
        self._least.append(least)
        self._program.add_rows(members[None].astype(np.float64), np.array([least]))

    def solve(self) -> Floats | None:
        """Offer the bound, and return the levels. None if HiGHS has none."""
        if (levels := self._program.solve()) is not None:
            self._levels = levels
            self._board.offer_bound(self._program.proven_bound())
        return levels

    def tight_groups(self) -> Groups:
        """Those that the last levels come near, and that ask for more than the lowest."""
        members = np.array(self._members, np.float64).reshape(-1, len(self._board.price))
        least = np.array(self._least)
        is_kept = least > members @ self._lowest
        if self._levels is not None:
            is_kept &= least > 0.9 * members @ self._levels
        return Groups(members[is_kept], least[is_kept])


class Stages:
    def __init__(
        self, board: Board, groups: Iterator[None], lagrangian: Iterator[None], size: int
    ) -> None:
        """`size` is the Lagrangian's slots times legs."""
        self._board = board
        self._groups = groups
        self._lagrangian = lagrangian
        self._waits = size <= _TINY

    def improve(self, budget: Budget) -> None:
        """Offer better bounds until the budget ends, or there are none to find."""
        stages = [self._groups]
        if self._board.has_plan and not self._waits:
            stages.append(self._lagrangian)
        self._waits = False
        most_steps = _STEPS_AN_ITERATION * budget.iterations if budget.iterations else None
        for _ in itertools.islice(itertools.chain(*stages), most_steps):
            if budget.should_stop or self._board.is_settled:
                return


class StagedBound(Stages):
    def __init__(
        self,
        board: Board,
        traffic: Traffic,
        legs: Legs,
        add_groups: Callable[[GroupProgram], Iterator[None]],
        own_stage: Iterable[None] = (),
    ) -> None:
        """Nothing is worked out yet.

        Args:
            board: It gets the bounds.
            traffic: The series of all slots.
            legs: The routes.
            add_groups: It adds the problem's rows, and solves the program as it goes.
            own_stage: A further bound of the problem's. It precedes the Lagrangian's fine rounds.
        """
        self._traffic = traffic
        self._legs = legs
        self._program = GroupProgram(board, traffic.most)
        size = board.slots * len(legs.route)
        super().__init__(board, add_groups(self._program), self._ascend(own_stage), size)

    def _ascend(self, own_stage: Iterable[None]) -> Iterator[None]:
        if not self._board.is_settled:
            groups = self._program.tight_groups()
            ascent = Ascent(self._traffic, self._legs, groups, self._board)
            yield from ascent.coarse_rounds()
            yield from own_stage
            yield from ascent.fine_rounds()


def warm_up() -> None:
    group_bound.warm_up()
    terms: Any = SimpleNamespace(
        slots=2, free_slots=1, price_per_mbps=np.ones(1), commit=np.zeros(1)
    )
    run: Any = SimpleNamespace(offer_bound=lambda _: None)
    board = Board(terms, terms, run)
    board.best = 1.0
    series = np.ones((2, 1))
    traffic = Traffic(series, series, series, np.ones((1, 1), bool), np.zeros(2, np.int64))
    legs = legs_of(np.zeros(1, np.int64), np.zeros(1, np.int64), np.full(1, -1))
    for _ in Ascent(traffic, legs, Groups(np.ones((1, 1)), np.ones(1)), board).round(1, 0.1, 0.1):
        pass
