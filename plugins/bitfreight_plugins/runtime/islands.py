"""The island model: independent searches, one for each thread, that share their best."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

from bitfreight_plugins.runtime.budget import Budget, between_steps
from bitfreight_plugins.runtime.scoreboard import Scoreboard
from bitfreight_plugins.runtime.threads import in_parallel, using_threads


class IslandBoard(Scoreboard, ABC):
    """A scoreboard that holds its best solution, and replaces it rather than changing it."""

    @abstractmethod
    def offer_solution_of(self, other: Self) -> None: ...


class Search(Protocol):
    def improve(self, budget: Budget) -> None: ...


BoardT = TypeVar("BoardT", bound=IslandBoard)


class Islands(Generic[BoardT]):
    """The first search has the run's own board and random numbers, so one thread changes nothing.

    Each takes over the best of the others between its iterations. Under a limit on iterations,
    they share only between calls of `improve`, so that their speeds have no say in the plan.
    """

    def __init__(self, board: BoardT, start: Callable[[BoardT], Search]) -> None:
        run = board.run
        self._is_repeatable = run.iterations is not None
        self._boards = [board]
        for rng in run.rng.spawn(run.threads - 1):
            island = copy.copy(board)
            island.run = copy.copy(run)
            island.run.rng = rng
            island.is_silent = self._is_repeatable
            self._boards.append(island)
        with using_threads(run.threads):
            self._searches = in_parallel(start, self._boards)
        self._share()

    def improve(self, budget: Budget) -> None:
        """Each search gets the whole budget. A second call goes on from there."""
        self._share()

        def improve_one(island: int) -> None:
            own = copy.copy(budget)
            own.rng = self._boards[island].run.rng
            with between_steps(None if self._is_repeatable else partial(self._migrate, island)):
                self._searches[island].improve(own)
            self._latest[island] = copy.copy(self._boards[island])

        with using_threads(budget.threads):
            in_parallel(improve_one, range(len(self._boards)))
        self._share()

    def _share(self) -> None:
        """While no search runs."""
        self._latest = [copy.copy(board) for board in self._boards]
        for island in range(len(self._boards)):
            self._migrate(island)

    def _migrate(self, island: int) -> None:
        """A board is read only through a copy that its own thread made, so no lock is needed."""
        board = self._boards[island]
        for other in list(self._latest):
            if other.has_plan and board.improves(other.best):
                board.offer_solution_of(other)
            board.offer_bound(other.bound)
        self._latest[island] = copy.copy(board)
