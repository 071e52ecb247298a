"""The volume algorithm: subgradient ascent along a moving average of the subgradients.

From the best multipliers u so far, with the bound L(u), the best plan's cost U, the averaged
subgradient v and a diagonal scaling D, it tries

    u + step_size * (U - L(u)) / (v' D v) * D v,

and moves there only if the bound rises.
"""

from abc import ABC, abstractmethod

from bitfreight import Floats
from bitfreight_plugins.provisioning.solvers.search.parameters import StepRule
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP


class VolumeAlgorithm(ABC):
    """A subclass is a relaxation. Making one offers a first bound, and `improve` raises it."""

    def __init__(self, work: Workspace, rule: StepRule, multipliers: Floats) -> None:
        self._work = work
        self._rule = rule
        self._step_size = rule.first_size
        self._failures = 0
        bound, self._direction = self._evaluate(multipliers)
        self._move_to(multipliers, bound)
        work.offer_bound(self.bound)

    @property
    def bound(self) -> float:
        """The best so far."""
        return self._bound

    @property
    def is_converged(self) -> bool:
        return self._step_size < self._rule.min_size

    def improve(self, steps: int, budget: Budget) -> None:
        """Take up to that many steps, and offer the bound. The workspace must have a plan."""
        for _ in range(steps):
            is_closed = self._bound >= self._work.best * (1 - CLOSED_GAP)
            if is_closed or self.is_converged or budget.should_stop:
                break
            self._step()
        self._work.offer_bound(self.bound)

    @abstractmethod
    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound there, and a subgradient."""

    def _scaled_direction(self) -> Floats:
        """D v, with 0 for any multiplier that cannot go that way."""
        return self._direction

    def _project(self, multipliers: Floats) -> Floats:
        """The nearest that are allowed."""
        return multipliers

    def _move_to(self, multipliers: Floats, bound: float) -> None:
        """These have just been evaluated, and are the best so far."""
        self._multipliers = multipliers
        self._bound = bound

    def _step(self) -> None:
        rule = self._rule
        direction = self._scaled_direction()
        squared_norm = self._direction @ direction
        if squared_norm <= 0:
            self._step_size = 0.0
            return
        step = self._step_size * (self._work.best - self._bound) / squared_norm
        trial = self._project(self._multipliers + step * direction)
        bound, subgradient = self._evaluate(trial)
        self._direction = rule.memory * self._direction + (1 - rule.memory) * subgradient
        if bound > self._bound:
            self._move_to(trial, bound)
            self._failures = 0
            self._step_size = min(self._step_size * rule.growth, rule.max_size)
        else:
            self._failures += 1
            if self._failures % rule.patience == 0:
                self._step_size *= rule.decay
