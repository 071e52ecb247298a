"""How long the rounds of the search are, and how far the present one has come."""

import math
import time

import bitfreight as bf
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters
from bitfreight_plugins.runtime.budget import Budget


class Pace:
    """Rounds grow whatever the limit is, so that a long run has the early plans of a short one.

    Only the last round is stretched or squeezed, to end with the run. Work is counted in sweeps,
    and its cost in seconds or, if they are limited, in iterations.

    Attributes:
        rounds: How many have begun.
        progress: The share of the present one that is done.
        step: What the latest iteration added to that.
    """

    def __init__(
        self, run: bf.Run, first: float, growth: float, most: float, parameters: SearchParameters
    ) -> None:
        """`first` and `most` are the sweeps of the first round and of the longest."""
        self.rounds = 0
        self.progress = self.step = 0.0
        self._run = run
        self._growth = growth
        self._parameters = parameters
        self._next = self._sweeps = min(first, most)
        self._most = self._longest = most
        self._work = self._cost = self._spared = 0.0
        self._ends_with_call = False

    def resume(self, budget: Budget, kept_back: float) -> None:
        """A call of the search begins. The run's last seconds are kept back to hand in a plan."""
        self._budget = budget
        self._kept_back = kept_back
        self._ends_with_call = False
        self.start_clock()

    def start_clock(self) -> None:
        self._since = time.monotonic()

    @property
    def is_full_grown(self) -> bool:
        return self._next >= self._most

    @property
    def has_room_for_next(self) -> bool:
        return self._expected(self._next) <= self._left_in_run()

    def begin_round(self, speedup: float = 1, share: float = 1) -> None:
        """If too little of it fits into this call of the search, the next call goes on with it.

        It takes at most that share of what is left of the run.
        """
        self._spared = (1 - share) * self._left_in_run() if share < 1 else 0.0
        self._sweeps = self._next / speedup
        self._longest = self._most / speedup
        self._next = min(self._next * self._growth, self._most)
        least = self._parameters.least_squeezed * self._expected(self._sweeps)
        self._ends_with_call = self.rounds > 0 and self._left_in_call() > least
        self.rounds += 1
        self.progress = 0.0

    def lengthen_next(self, factor: float) -> None:
        """Make the next round that many times as long as the present one."""
        self._next = min(max(self._next, factor * self._sweeps), self._most)

    def advance(self, sweeps: float, iterations: float = 1) -> None:
        cost = iterations if self._run.iterations else time.monotonic() - self._since
        self.start_clock()
        self._work += sweeps
        self._cost += cost
        left = self._left_in_call() if self._ends_with_call else self._left_in_run()
        left = min(left, max(self._left_in_run() - self._spared, 0))
        rest = 1 - self.progress
        wanted = rest * self._sweeps + self._parameters.least_followed * self._next
        is_last = left < self._expected(wanted)
        fitted = rest * cost / (cost + left) if left else rest
        self.step = max(fitted, sweeps / (self._longest if is_last else self._sweeps))
        self.progress += self.step

    def _expected(self, sweeps: float) -> float:
        return sweeps * self._cost / self._work if self._work else math.inf

    def _left_in_run(self) -> float:
        """Iterations are limited for each call."""
        later = 0.0 if self._run.iterations else self._run.time_left - self._kept_back
        return max(self._left_in_call(), later)

    def _left_in_call(self) -> float:
        budget = self._budget
        return budget.iterations * (1 - budget.used) if budget.iterations else budget.time_left
