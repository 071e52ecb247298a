"""Sets up each plan's program, and keeps the iterate and the cut pool from one plan to the next."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.percentile.cloud_wan.controllers.auto import lagrangian
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.bursts import (
    RISES,
    Tariff,
    choose_bursts,
)
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.scenarios import Samples
from bitfreight_plugins.percentile.cloud_wan.controllers.rebalancing import split_by
from bitfreight_plugins.runtime.compiled import compiled

_PROBES = 16
_CHUNK = 50
_HASTE = 3
_TINY = 1e-9


class Outlook(NamedTuple):
    """What the sites are expected to offer for the rest of the period."""

    most_share: Floats  # [client, site]
    capacity: Floats
    ceiling: Floats  # the capacity, less its margin
    usable: Floats  # the share of a level that is left under its margin
    accidents: Floats  # the free slots that chance will take
    reserve: Floats  # the free slots to keep back


class Planner:
    """`iterate.level` and `iterate.tariff` are its answer."""

    def __init__(
        self,
        price: Floats,
        commit: Floats,
        ledger: Floats,
        parameters: AutoParameters,
        rng: np.random.Generator,
    ) -> None:
        self._is_free = price == 0
        self._price = np.maximum(price, 1e-3 * price.max() or 1)
        self._commit = commit
        self._ledger = ledger
        self._parameters = parameters
        self._rng = rng
        self._rng_state = new_rng_state(rng)
        self._steps = lagrangian.Steps(
            parameters.batches,
            parameters.bandwidth,
            parameters.level_step,
            parameters.price_step,
            parameters.penalty,
        )
        self._done = 0
        self._pool: dict[bytes, float] = {}
        size = parameters.scenarios + parameters.surges, len(price)
        self.iterate = lagrangian.Iterate(
            first=commit.copy(),
            final=np.zeros(size),
            lazy_first=commit.copy(),
            lazy_final=np.zeros(size),
            lazy_mean=commit.copy(),
            multiplier=np.zeros(size),
            excess=np.zeros(size),
            level=commit.copy(),
            tariff=Tariff(np.outer(self._price, np.ones(RISES)), np.ones(len(price))),
            binding=np.zeros(0),
        )

    def improve(self, samples: Samples, outlook: Outlook, iterations: int) -> None:
        """Go on from the last plan, on new samples."""
        iterate = self.iterate
        total = samples.demand.sum(axis=2).max() + _TINY
        parts = outlook.most_share * np.minimum(outlook.capacity, total) ** 0.5
        parts /= parts.sum(axis=1, keepdims=True) + _TINY
        # The root mean square lets a scenario with a surge take longer steps.
        scale = np.sqrt(np.mean(samples.demand**2, axis=1)) @ parts + _TINY * total
        highest = np.minimum(outlook.capacity, 2 * total)
        lowest = np.maximum(self._commit, self._ledger[:, -1])
        lowest = np.where(self._is_free, np.maximum(highest, lowest), lowest)
        if not self._pool:
            iterate.first[:] = np.clip(0.7 * scale[0], lowest, np.maximum(highest, lowest))
            for levels in (
                iterate.final,
                iterate.lazy_first,
                iterate.lazy_final,
                iterate.lazy_mean,
            ):
                levels[:] = iterate.first
        ceiling = np.minimum(outlook.ceiling, 2 * total)
        member = self._cuts(samples, outlook, ceiling)
        confined = np.maximum(1 - outlook.most_share @ (1 - member.T), 0)
        confined *= outlook.most_share.any(axis=1, keepdims=True)
        unit = np.mean(self._price * scale[0]) / self._ledger.shape[1] / 2
        if not self._done:
            iterate.tariff.price[:] = unit
        program = lagrangian.Program(
            member=member,
            forced=samples.demand @ confined,
            price=self._price,
            lowest=lowest,
            highest=highest,
            ceiling=ceiling,
            usable=outlook.usable,
            accidents=outlook.accidents,
            reserve=outlook.reserve,
            scale=scale,
            unit=float(unit),
            ledger=self._ledger,
        )
        self.iterate = iterate._replace(binding=np.zeros(len(member)))
        for done in range(0, iterations, _CHUNK):
            count = min(_CHUNK, iterations - done)
            # Levels have far to go at first, from the dear sites to the cheap ones.
            haste = 1 + _HASTE * max(0, 1 - self._done / self._parameters.first_iterations)
            steps = self._steps._replace(level=haste * self._steps.level)
            lagrangian.improve(program, samples, self.iterate, steps, count, self._rng_state)
            self._done += count
        for cut, count in zip(self._pool, self.iterate.binding, strict=True):
            self._pool[cut] = 0.9 * self._pool[cut] + count / iterations

    def _cuts(self, samples: Samples, outlook: Outlook, ceiling: Floats) -> Floats:
        """Route some samples in full, pool the cuts that were short, and drop the least useful."""
        found = [] if self._pool else [np.ones(len(ceiling)), *outlook.most_share]
        scenarios, count = samples.down.shape
        for scenario, sample in self._rng.integers((scenarios, count), size=(_PROBES, 2)):
            is_up = np.arange(len(ceiling)) != samples.down[scenario, sample]
            is_early = samples.is_early[scenario, sample]
            level = self.iterate.first if is_early else self.iterate.final[scenario]
            level = np.minimum(level * outlook.usable, ceiling) * is_up
            demand = samples.demand[scenario, sample] * (1 + 2 * self._parameters.bandwidth)
            tariff = self.iterate.tariff
            found.extend(_short_cuts(outlook.most_share, demand, level, ceiling * is_up, tariff))
        for cut in found:
            key = (cut > 0).tobytes()
            self._pool[key] = self._pool.get(key, 0) + 1
        kept = sorted(self._pool.items(), key=lambda entry: -entry[1])[: self._parameters.cuts]
        self._pool = dict(kept)
        return np.array([np.frombuffer(key, bool) for key in self._pool], float)


@compiled
def _short_cuts(
    most_share: Floats, demand: Floats, level: Floats, ceiling: Floats, tariff: Tariff
) -> Floats:
    split = split_by(np.zeros_like(most_share), most_share, demand, False)
    return choose_bursts(split, level, ceiling, tariff)[1]
