"""Scenarios of the rest of the period: a block bootstrap of past weeks, with drift and surges."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.past import Past

_LATTICE = (0.7549, 0.5698)  # the plastic number's powers, which spread points evenly
_EBB = 0.1  # a day this far under the days before it shows that a surge has ebbed
_ABOVE_RECORD = 1.2  # how far a fading surge may still rise


class Samples(NamedTuple):
    """Slots that stand for the rest of the period, sorted so that every n-th is a fair batch."""

    demand: Floats  # [scenario, sample, client]
    is_early: Bools  # [scenario, sample]: whether it comes before the scenario is known
    down: Ints  # [scenario, sample]: a site that is down, or -1
    probability: Floats  # [scenario]
    slots_each: float


class Scenarios:
    """Each scenario keeps its random numbers all period, so a plan is a good start for the next."""

    def __init__(self, clients: int, parameters: AutoParameters, rng: np.random.Generator) -> None:
        self._parameters = parameters
        self._rng = rng
        self._counts = parameters.scenarios, parameters.surges
        self.count = sum(self._counts)
        low, high = parameters.persistence
        self._persistence = (low * (high / low) ** self._uniform())[:, None, None]
        common = self._normal()
        own = np.transpose([self._normal() for _ in range(clients)])
        self._drift = parameters.drift * (common[:, None] + own)
        self._source = self._uniform()
        self._surging = slice(parameters.scenarios, None)
        # A lattice gives a large client both small and large surges, both early and late.
        onset, size = (0.5 + np.outer(_LATTICE, np.arange(parameters.surges))) % 1
        self._onset = onset[:, None]
        self._size = np.exp(parameters.surge_spread * _scores(size.argsort().argsort()))[:, None]

    def draw(
        self, past: Past, slots_left: int, outage_share: float, sites: int, insurance: float
    ) -> Samples:
        """`insurance` multiplies the rate of surges."""
        parameters = self._parameters
        surging = self._surging
        size = self.count, parameters.samples
        share = (np.arange(parameters.samples) + self._rng.random(size)) / parameters.samples
        heights = past.heights(parameters.windows)
        demand = self._carry_on(past, heights, (share * slots_left).astype(int))
        is_early = share < parameters.first_stage

        days_left = slots_left / past.day
        age = (share[surging] - self._onset) * days_left
        course = (age >= 0) * np.exp(-np.abs(age) / parameters.surge_length)
        demand[surging] *= 1 + course[..., None] * self._surge_heights(heights[-1])[:, None]
        is_early[surging] = age < 0  # a surge comes with no warning
        watched = parameters.surges_assumed * parameters.surge_days + len(past.shape) / past.day
        expected = days_left * (parameters.surges_assumed + past.surges) / watched
        chance = -np.expm1(-insurance * expected)
        probability = np.full(self.count, (1 - chance) / parameters.scenarios)
        probability[surging] = chance / parameters.surges

        order = np.lexsort((demand.sum(axis=2), is_early))
        rows = np.arange(self.count)[:, None]
        is_down = self._rng.random(size) < outage_share
        return Samples(
            demand=demand[rows, order],
            is_early=is_early[rows, order],
            down=np.where(is_down, self._rng.integers(sites, size=size), -1),
            probability=probability,
            slots_each=slots_left / parameters.samples,
        )

    def _carry_on(self, past: Past, heights: Floats, ahead: Ints) -> Floats:
        """Past shapes at the month's height, from which the week, the day and the hours deviate.

        Each deviation fades in a time that is in proportion to its window.
        """
        hours, day, week, month = heights
        week = np.minimum(week, np.maximum(day + _EBB, month))
        days = (ahead[..., None] + 1) / past.day
        fading = [np.exp(-days / (self._persistence * w)) for w in self._parameters.windows[:-1]]
        logs = self._bootstrap(past, ahead) + np.sqrt(days) * self._drift[:, None]
        usual = np.exp(logs + month + fading[2] * (week - month))
        demand = usual * (1 + fading[1] * np.expm1(day - week))
        # What came in the last hours is added, as a ratio at night says little about the peak.
        now = np.exp(past.profile[past.now % len(past.profile)])
        demand += fading[0] * now * (np.exp(hours) - np.exp(day))
        demand = np.minimum(demand, np.maximum(usual, _ABOVE_RECORD * past.highest()))
        return np.maximum(demand - past.offset, 0)

    def _bootstrap(self, past: Past, ahead: Ints) -> Floats:
        """Each scenario replays the past from a week of its own, or a day while weeks are few."""
        known = len(past.shape)
        block = 7 * past.day if known >= 7 * past.day else min(known, past.day)
        blocks = known // block
        first = (self._source * blocks).astype(int)[:, None] * block
        slots = (past.now + ahead - past.shaped_until + first) % (blocks * block)
        return past.shape[known - blocks * block + slots]

    def _surge_heights(self, usual: Floats) -> Floats:
        """Every third surge is on all clients. The others are on one, large ones more often."""
        sizes = np.cumsum(np.exp(usual))
        is_global = np.arange(self._parameters.surges) % 3 == 2
        local = np.flatnonzero(~is_global)
        heights = np.outer(is_global, np.full(len(usual), 1 / 3))
        quantiles = (np.arange(len(local)) + 0.5) / len(local)
        heights[local, np.searchsorted(sizes, quantiles * sizes[-1])] = 1
        return heights * self._parameters.surge_height * self._size

    def _uniform(self) -> Floats:
        """A Latin hypercube's column, for the scenarios without a surge and for those with one."""
        return np.concatenate([(self._rng.permutation(n) + 0.5) / n for n in self._counts])

    def _normal(self) -> Floats:
        return np.concatenate([_scores(self._rng.permutation(n)) for n in self._counts])


def _scores(ranks: Ints) -> Floats:
    """Evenly spaced quantiles of the normal distribution."""
    return np.array([NormalDist().inv_cdf((rank + 0.5) / len(ranks)) for rank in ranks])
