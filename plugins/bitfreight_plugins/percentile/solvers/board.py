"""The state of one run: its scoreboard, and the bill by the solvers' own accounts."""

import math
from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP, Scoreboard


class Board(Scoreboard):
    """A scoreboard that knows the terms: `price` and `commit` by payer, and the free slots."""

    least_gain = 1e-9

    def __init__(self, instance: PercentileInstance, payers: Billed, run: bf.Run) -> None:
        super().__init__(run)
        self.slots = instance.slots
        self.free_slots = instance.free_slots
        self.price = payers.price_per_mbps.copy()
        self.commit = payers.commit.copy()
        self.start_cost = math.inf  # of the plan that the run has been given

    def offer_plan(self, objective: float, make_plan: Callable[[], bf.PlanTables]) -> bool:
        """One that is no better than the run's start is not worth the time to build and check."""
        if objective < self.start_cost * (1 - self.least_gain):
            return super().offer_plan(objective, make_plan)
        is_best = self.improves(objective)
        if is_best:
            self.best = objective
        return is_best

    @property
    def cost_of_commits(self) -> float:
        return float(self.price @ self.commit)

    @property
    def is_settled(self) -> bool:
        """No plan costs less than the commits, even where a solver claims no bound."""
        return super().is_settled or self.best * (1 - CLOSED_GAP) <= self.cost_of_commits

    def levels_of(self, *sides: Floats) -> Floats:
        """The rate that each payer is billed for, from traffic indexed `[slot, payer]`."""
        return np.max([self.commit, *map(self.rates_of, sides)], axis=0)

    def affordable(self, levels: Floats, cost: float) -> Floats:
        """These levels, lowered to the most that a plan of at most `cost` can have."""
        spare = max(cost * (1 + 1e-6) - self.cost_of_commits, 0)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return np.fmin(levels, self.commit + spare / self.price)

    def rates_of(self, traffic: Floats) -> Floats:
        """Each payer's percentile, whatever its commit."""
        rank = self.slots - self.free_slots - 1
        return np.partition(traffic, rank, axis=0)[rank]

    def mean_price_of(self, rates: Floats) -> float:
        """What these rates pay for a Mb/s that is not free. A price that none pays has no say."""
        paid = float(self.price @ rates)
        return paid / float(rates[self.price > 0].sum()) if paid > 0 else 1.0

    def cost_of(self, *sides: Floats) -> float:
        return float(self.price @ self.levels_of(*sides))
