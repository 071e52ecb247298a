"""The state of one run: the best cost and bound so far, and the solvers' own accounts."""

import math
from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance


class Board:
    def __init__(self, instance: PercentileInstance, payers: Billed, run: bf.Run) -> None:
        self.run = run
        self.slots, self.free_slots = instance.slots, instance.free_slots
        self.price, self.commit = payers.price_per_mbps.copy(), payers.commit.copy()
        self.best_cost = math.inf
        self.bound = -math.inf
        self.is_infeasible = False

    @property
    def has_plan(self) -> bool:
        return self.best_cost < math.inf

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing left to find."""
        floor = max(self.bound, float(self.price @ self.commit))
        return self.is_infeasible or (self.has_plan and self.best_cost * (1 - 5e-7) <= floor)

    def levels_of(self, *sides: Floats) -> Floats:
        """The rate that each payer is billed for, from traffic indexed `[slot, payer]`."""
        return np.max([self.commit, *map(self.rates_of, sides)], axis=0)

    def rates_of(self, traffic: Floats) -> Floats:
        """Each payer's percentile, whatever its commit."""
        rank = self.slots - self.free_slots - 1
        return np.partition(traffic, rank, axis=0)[rank]

    def cost_of(self, *sides: Floats) -> float:
        return float(self.price @ self.levels_of(*sides))

    def offer(self, cost: float, make_plan: Callable[[], bf.PlanTables]) -> bool:
        """Build and pass on a feasible plan if it is the best so far, and say whether it was."""
        if not cost < self.best_cost * (1 - 1e-9):
            return False
        self.best_cost = cost
        self.run.offer(make_plan())
        return True

    def offer_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.run.offer_bound(bound)

    def declare_infeasible(self, explanation: str) -> None:
        self.is_infeasible = True
        self.run.declare_infeasible(explanation)
