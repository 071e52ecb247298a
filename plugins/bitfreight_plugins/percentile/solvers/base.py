"""The four solvers that each percentile problem has, written once over its `Methods`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, ClassVar

import bitfreight as bf
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget, interleaved
from bitfreight_plugins.runtime.compiled_solver import CompiledSolver
from bitfreight_plugins.runtime.size import require_room
from bitfreight_plugins.runtime.threads import beside, using_threads

# In variables. Up to the first, SCIP is worth a share of `auto`'s time; past the second, it would
# only exhaust the machine.
_SMALL_PROGRAM = 5_000
_LARGEST_PROGRAM = 400_000
# The stages of `auto`: each one's share of the time that is left, and its most seconds.
_FIRST_BOUND = (0.06, 1)
_FIRST_BOUND_ON_THREADS = (0.06, 0.2)  # which all wait for it
_SEARCH_BEFORE_EXACT = (0.1, 0.3)
_EXACT = (0.5, math.inf)
# A search ends each call with a finished plan, so a long run begins with a short call.
_EARLY_SEARCH = (1, 7)
_LONG_RUN = 25  # seconds
_BOUND_SHARE = 0.16
# With fewer seconds left, the first bound has to do, and the search gets them in one piece.
_SECONDS_FOR_BOUND = 3


class Methods(ABC):
    """One problem's algorithms, during one run. They report to `board`."""

    board: Board

    @abstractmethod
    def __init__(self, instance: Any, run: bf.Run, options: bf.Options) -> None:
        """`options` are the solver's. They replace the defaults of the search's parameters."""

    @classmethod
    @abstractmethod
    def warm_up(cls) -> None:
        """Compile every hot loop, or load it from the cache."""

    @abstractmethod
    def greedy(self) -> None:
        """Offer the plan of no planning. If it gets stuck, declare infeasibility only if proved."""

    @abstractmethod
    def start_from(self, plan: bf.Plan) -> None:
        """In place of `greedy`: make a valid plan the best, and let `search` go on from it.

        One that holds only within the checker's tolerance is repaired first. Bounds rest on the
        board's cost, which must therefore be that of a plan that the solvers accept.
        """

    @abstractmethod
    def bound(self, budget: Budget) -> None:
        """Offer bounds that hold for the whole problem. Each call goes on from the last.

        A later one may run beside `search`, so it changes nothing that the search reads.
        """

    @abstractmethod
    def search(self, budget: Budget) -> None:
        """Improve on the best plan, or find one. A second call goes on from the best so far."""

    @abstractmethod
    def program_size(self) -> int:
        """About how many variables `exact` needs, worked out without building anything."""

    @abstractmethod
    def exact(self, budget: Budget) -> None:
        """Solve the integer program, starting from the best plan if there is one."""


@cache
def _warm_up(methods: type[Methods]) -> None:
    methods.warm_up()


class PercentileSolver(CompiledSolver):
    takes_start: ClassVar[bool] = True

    @abstractmethod
    def load_methods(self) -> type[Methods]:
        """Import them here, so that listing solvers imports neither Numba nor SCIP."""

    def is_small(self, instance: Any) -> bool:
        return instance.cells <= 300

    def prepare(self) -> None:
        _warm_up(self.load_methods())

    def begin(self, instance: Any, run: bf.Run) -> Methods:
        require_room(instance.cells, "slots times sites, servers, nodes and clients")
        methods = self.load_methods()(instance, run, self.options)
        if self.takes_start and run.start is not None:
            methods.start_from(run.start)
        else:
            methods.greedy()
        return methods


class Greedy(PercentileSolver):
    """No planning: the cheapest reachable choice with room, slot by slot."""

    name = "greedy"
    takes_start = False

    def solve(self, instance: Any, run: bf.Run) -> None:
        board = self.begin(instance, run).board
        if not (board.has_plan or board.is_infeasible or run.should_stop):
            run.note("The cheapest choices left no room for later ones. Try the solver auto.")


class Search(PercentileSolver):
    """Plans billed levels and free slots together, and improves until the limit."""

    name = "search"

    def solve(self, instance: Any, run: bf.Run) -> None:
        methods = self.begin(instance, run)
        if not methods.board.is_settled:
            with using_threads(run.threads):
                methods.search(Budget(run))


class Scip(PercentileSolver):
    """The exact integer program in SCIP, from the run's start or the greedy plan."""

    name = "scip"

    def solve(self, instance: Any, run: bf.Run) -> None:
        methods = self.begin(instance, run)
        if methods.board.is_infeasible:
            return
        if (size := methods.program_size()) > _LARGEST_PROGRAM:
            first = "greedy's" if run.start is None else "the start's"
            raise bf.Unsupported(
                f"the program would have {size:,} variables, which is too large for SCIP (the "
                f"limit is {_LARGEST_PROGRAM:,}); use the solver auto. Any plan here is {first}."
            )
        methods.exact(Budget(run))


class Auto(PercentileSolver):
    """The greedy plan at once, then a bound and the search; SCIP if it is small."""

    name = "auto"

    def solve(self, instance: Any, run: bf.Run) -> None:
        from bitfreight_plugins.runtime.compiled import is_interpreting

        methods = self.begin(instance, run)
        board = methods.board
        if board.is_infeasible:
            return
        board.offer_bound(board.cost_of_commits)

        def stage(
            method: Callable[[Budget], None], share: float = 1.0, most_seconds: float = math.inf
        ) -> None:
            if not (board.is_settled or run.should_stop):
                method(Budget(run, share, most_seconds))

        with using_threads(run.threads):
            stage(methods.bound, *(_FIRST_BOUND if run.threads == 1 else _FIRST_BOUND_ON_THREADS))
            if methods.program_size() <= _SMALL_PROGRAM:
                if not is_interpreting():  # or SCIP is far quicker than our own loops
                    stage(methods.search, *_SEARCH_BEFORE_EXACT)
                stage(methods.exact, *_EXACT)
            if run.iterations:  # side by side, the clock would decide when the two meet
                stage(methods.search)
                stage(methods.bound)
            elif run.time_left < _SECONDS_FOR_BOUND:
                stage(methods.search)
            else:
                if run.time_left > _LONG_RUN:
                    stage(methods.search, *_EARLY_SEARCH)
                with _raising_bound(methods, run):
                    stage(methods.search)


def _raising_bound(methods: Methods, run: bf.Run) -> AbstractContextManager[None]:
    def raise_bound(budget: Budget) -> None:
        if not (methods.board.is_settled or budget.should_stop):
            methods.bound(budget)

    if run.threads > 1:
        return beside(lambda: raise_bound(Budget(run, _BOUND_SHARE)))
    return interleaved(raise_bound, run, _BOUND_SHARE)
