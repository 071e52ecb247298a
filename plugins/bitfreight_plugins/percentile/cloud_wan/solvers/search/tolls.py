"""The method of multipliers for the quotas: a toll on each site's free slots.

A toll is the site's multiplier, times a factor that grows with each free slot over its quota. The
factor holds the count near the quota during a sweep, and the multiplier takes it over between them.
"""

from collections.abc import Callable

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.solvers.search.annealing import Settings
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cloud_wan.solvers.search.solution import Solution

_EXPONENTS = (-2, 30)  # the range of that factor's logarithm


class Tolls:
    """Multipliers are in money. Times the softness, they are in Mb/s squared, as the penalty is."""

    def __init__(self, solution: Solution, parameters: SearchParameters) -> None:
        self._solution = solution
        self._parameters = parameters
        self._multiplier = np.ones(len(solution.quota))  # in units
        self._unit = 1.0

    @property
    def mean(self) -> float:
        return self._unit * float(self._multiplier.mean())

    @property
    def imbalance(self) -> float:
        """The share of the free slots that are too many, or too few at sites that can use them."""
        solution = self._solution
        is_wanted = self._multiplier > self._parameters.least_toll
        quotas = solution.quota.sum() * solution.sample / solution.slots
        return abs(float(self._excess() @ is_wanted)) / max(1.0, float(quotas))

    def start_cycle(self, spend: float) -> None:
        """Scale the tolls to what the levels cost above the commits."""
        self._unit = spend / max(1, int(self._solution.quota.sum()))

    def sweep(self, softness: float, heat: float, patience: int, rng: np.random.Generator) -> None:
        """Anneal once under the tolls, and move the multipliers by what that leaves."""
        parameters = self._parameters
        temperature = heat * softness * self.mean / 4
        settings = self._settings(patience)._replace(temperature=temperature)
        self._solution.anneal(softness * self._tolls(), settings, rng)
        step = np.clip(self._stiffness() * self._excess(), -1, 1)
        self._multiplier *= np.exp(parameters.toll_step * step)
        np.clip(self._multiplier, parameters.least_toll, parameters.most_toll, out=self._multiplier)

    def meet_quotas(
        self, softness: float, rng: np.random.Generator, gives_up: Callable[[], bool]
    ) -> bool:
        """Check every slot, and then hold an auction until no site is over its quota.

        A site that is over bids its toll up until a slot changes to another site, or does without.
        No such move adds to the number of free slots, and all tolls rise, so the auction ends.
        """
        solution = self._solution
        parameters = self._parameters
        toll = softness * self._tolls()
        solution.anneal(toll, self._settings(patience=0)._replace(tries=0), rng)
        settings = self._settings(parameters.patience[0])._replace(
            is_auction=True, toll_growth=parameters.bid, inertia=0.0
        )
        while np.any((before := solution.excess) > 0):
            if gives_up():
                return False
            toll *= np.where(before > 0, parameters.bid, 1) * parameters.common_bid
            solution.anneal(toll, settings, rng)
            toll *= parameters.bid ** np.sign(solution.excess - before)
        return True

    def _excess(self) -> Floats:
        """Over a little less than the quota, since an excess costs more to mend than a deficit."""
        solution = self._solution
        margin = self._parameters.margin * np.sqrt(solution.quota)
        return solution.excess + margin * (solution.sample / solution.slots)

    def _stiffness(self) -> float:
        """Each thread gets the stiffness that suits its own share of the quota."""
        solution = self._solution
        quota = solution.quota.max() * solution.sample / solution.slots / solution.parts
        stiffness = float(self._parameters.stiffness / np.sqrt(quota))
        return min(stiffness, self._parameters.most_stiffness) / solution.parts

    def _tolls(self) -> Floats:
        """Of each site's next free slot."""
        exponent = np.clip(self._stiffness() * (self._excess() + 0.5), *_EXPONENTS)
        return self._unit * self._multiplier * np.exp(exponent)

    def _settings(self, patience: int) -> Settings:
        parameters = self._parameters
        return Settings(
            temperature=0.0,
            toll_growth=float(np.exp(self._stiffness())),
            patience=patience,
            is_auction=False,
            tries=parameters.tries,
            noise=parameters.noise,
            inertia=parameters.inertia,
            further_ruin=parameters.further_ruin,
        )
