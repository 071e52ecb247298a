"""The best objective and bound of one run, by a solver's own accounts."""

import math
from collections.abc import Callable

import bitfreight as bf

# Half of the gap at which the framework calls a plan optimal.
CLOSED_GAP = 5e-7


class Scoreboard:
    """It passes on only what improves. Costs are minimised, unless a subclass sets `sign` to -1."""

    sign = 1
    least_gain = 1e-12  # as a share of the objective; less is rounding
    is_silent = False  # if so, it keeps plans and bounds to itself

    def __init__(self, run: bf.Run) -> None:
        self.run = run
        self.best = self.sign * math.inf
        self.bound = -self.best
        self.is_infeasible = False

    @property
    def has_plan(self) -> bool:
        return math.isfinite(self.best)

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing left to find."""
        gap = self.sign * (self.best - self.bound)
        return self.is_infeasible or (self.has_plan and gap <= CLOSED_GAP * abs(self.best))

    def improves(self, objective: float) -> bool:
        return self.sign * (self.best - objective) > self.least_gain * abs(objective)

    def offer_plan(self, objective: float, make_plan: Callable[[], bf.PlanTables]) -> bool:
        """Build and pass on a feasible plan if it is the best so far, and say whether it was."""
        if not self.improves(objective):
            return False
        self.best = objective
        if not self.is_silent:
            self.run.offer(make_plan())
        return True

    def offer_bound(self, bound: float) -> None:
        if self.sign * (bound - self.bound) > 0:
            self.bound = bound
            if not self.is_silent:
                self.run.offer_bound(bound)

    def declare_infeasible(self, explanation: str) -> None:
        self.is_infeasible = True
        self.run.declare_infeasible(explanation)
