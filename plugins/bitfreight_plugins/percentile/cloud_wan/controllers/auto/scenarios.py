"""Scenarios of the rest of the period: a block bootstrap of past weeks, with drift and surges."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.past import Past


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
        self.count = parameters.scenarios + parameters.surges
        low, high = parameters.persistence
        self._persistence = low * (high / low) ** self._uniform()
        common = self._normal()
        own = np.transpose([self._normal() for _ in range(clients)])
        self._drift = parameters.drift * (common[:, None] + own)
        self._source = self._uniform()
        self._onset = self._uniform()
        self._height = parameters.surge_height * np.exp(0.5 * self._normal())

    def draw(self, past: Past, slots_left: int, outage_share: float, sites: int) -> Samples:
        parameters = self._parameters
        size = self.count, parameters.samples
        share = (np.arange(parameters.samples) + self._rng.random(size)) / parameters.samples
        ahead = (share * slots_left).astype(int)
        days = (ahead[..., None] + 1) / past.day
        heights = past.heights(parameters.windows)
        fading = np.exp(-days / np.outer(self._persistence, parameters.windows[:-1])[:, None])
        logs = self._bootstrap(past, ahead) + heights[-1] - fading @ np.diff(heights, axis=0)
        logs += np.sqrt(days) * self._drift[:, None]
        demand = np.maximum(np.exp(logs) - past.offset, 0)

        is_early = share < parameters.first_stage
        surging = slice(parameters.scenarios, None)
        age = (share - self._onset[:, None])[surging] * slots_left / past.day
        course = (age >= 0) * np.exp(-np.abs(age) / parameters.surge_length)
        demand[surging] *= 1 + course[..., None] * self._surge_heights(heights[-1])[:, None]
        is_early[surging] &= age < 0
        chance = -np.expm1(-slots_left / past.day / parameters.surge_days)
        probability = np.full(self.count, (1 - chance) / parameters.scenarios)
        probability[surging] = chance / max(parameters.surges, 1)

        order = np.lexsort((demand.sum(axis=2), is_early))
        rows = np.arange(self.count)[:, None]
        is_down = self._rng.random(size) < outage_share
        return Samples(
            demand=demand[rows, order],
            is_early=is_early[rows, order],
            down=np.where(is_down, self._rng.integers(sites, size=size), -1),
            probability=probability / probability.sum(),
            slots_each=slots_left / parameters.samples,
        )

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
        surges = self._parameters.surges
        sizes = np.cumsum(np.exp(usual))
        is_global = np.arange(surges) % 3 == 2
        local = np.flatnonzero(~is_global)
        heights = np.outer(is_global, np.full(len(usual), 1 / 3))
        quantiles = (np.arange(len(local)) + 0.5) / max(len(local), 1)
        heights[local, np.searchsorted(sizes, quantiles * sizes[-1])] = 1
        return heights * self._height[self._parameters.scenarios :, None]

    def _uniform(self) -> Floats:
        """A Latin hypercube's column, for the scenarios without a surge and for those with one."""
        counts = self._parameters.scenarios, self._parameters.surges
        return np.concatenate([(self._rng.permutation(n) + 0.5) / max(n, 1) for n in counts])

    def _normal(self) -> Floats:
        return np.array([NormalDist().inv_cdf(share) for share in self._uniform()])
