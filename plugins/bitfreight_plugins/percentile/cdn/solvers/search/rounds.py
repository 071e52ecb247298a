"""Which round comes next on one network: how long it is, and whether it starts afresh.

A fresh start beats the best plan only in a much longer round than any before, or by luck. Reheating
gains less, but soon. So reheats fill the time between fresh rounds, and what is left after them.
"""

import math

from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cdn.solvers.search.penalty_method import PenaltyMethod
from bitfreight_plugins.runtime.budget import Budget


class Rounds:
    """It remembers its place between budgets.

    Attributes:
        search: It makes the rounds.
        longest_fresh: The passes of the longest round that has started afresh.
    """

    def __init__(self, search: PenaltyMethod, parameters: SearchParameters, cells: int) -> None:
        """`cells` are the network's slots times customers."""
        self.search = search
        self.longest_fresh = 0
        self._parameters = parameters
        longest = max(parameters.shortest_round, cells // parameters.cells_per_pass)
        self._longest = min(longest, parameters.longest_round)
        self._passes = 0
        self._failures = 0  # reheats in a row that have not improved on the best plan
        self._is_warm = False  # while the run's start counts as a fresh round

    def run_fresh(self, budget: Budget, passes: float, share: float = 1.0) -> None:
        done = self.search.run_fresh(budget, passes, share)
        self.longest_fresh = max(self.longest_fresh, done)
        self._passes += done
        self._failures = 0
        self._is_warm = False

    def try_start(self, budget: Budget) -> bool:
        """Say whether a brief reheat gains little. If so, the plan stands in for early rounds."""
        parameters = self._parameters
        search = self.search
        before = search.best_cost
        search.recover_multipliers()
        done = search.reheat(budget, parameters.trial_passes, parameters.trial_share)
        self._is_warm = not self._was_poor(before, done / parameters.trial_passes)
        if self._is_warm:
            self.longest_fresh = self._passes = parameters.start_passes
        return self._is_warm

    def run_next(self, budget: Budget) -> None:
        parameters = self._parameters
        search = self.search
        left = search.passes_left(budget)
        longer = max(parameters.round_growth * self.longest_fresh, parameters.shortest_round)
        passes = min(longer, self._longest)
        is_due = passes >= 2 * self.longest_fresh or self._failures >= parameters.patience
        if search.starts.suits_fluid:
            # Its first rounds are good, so reheating them pays for as long as the next would take.
            is_due &= self._passes >= passes and left >= parameters.stretch * passes
            stretch = parameters.stretch
        else:
            is_due &= left >= 2 * self.longest_fresh or left >= passes
            stretch = parameters.cold_stretch
        if is_due or search.starts.has_few_free_slots:
            self.run_fresh(budget, math.inf if left < stretch * passes else passes)
            return
        passes = max(parameters.shortest_round, int(parameters.reheated_share * self._passes))
        passes = min(passes, self._longest)
        is_last = left < parameters.stretch * passes
        before = search.best_cost
        # The start may have had far more passes than this run will, so heat could only spoil it.
        softer = parameters.start_softness ** min(1 + self._failures, 2) if self._is_warm else 1
        self._passes += search.reheat(budget, math.inf if is_last else passes, softer=softer)
        self._failures = 0 if search.best_cost < before else self._failures + 1
        if self._is_warm and self._was_poor(before):
            self._is_warm = False
            self.longest_fresh = 0

    def _was_poor(self, cost: float, effort: float = 1) -> bool:
        """Whether the best plan saves so much on that cost that a fresh round would save more."""
        return self.search.best_cost < (1 - effort * self._parameters.poor_start_gain) * cost
