"""Presets of consecutive months on one network, with traffic that is hard to foresee.

The seed fixes the network and two years of its life, and the option `month` picks a part of that.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.traffic import Count, Percentile, around_the_world, numbered

MONTHS = 24
Rate = Annotated[float, Field(ge=0, le=1000)]
SlotsADay = Annotated[int, Field(ge=1, le=1440)]


class Downloads(bf.Preset):
    """Consecutive months of downloads worldwide, with growth, drift, launches and patch days."""

    name = "downloads"

    month: int = Field(1, ge=1, le=MONTHS)
    """Which month to draw. With the same seed and options, months follow on from each other."""
    days: int = Field(30, ge=1, le=31)
    """The days of each month."""
    slots_a_day: SlotsADay = 144
    """The slots of each day."""
    percentile: Percentile = 95
    """The billed percentile."""
    sites: Count = 12
    """Sites, of which more lie near the larger clients."""
    clients: Count = 10
    """Clients, of very unequal sizes."""
    reach: Count = 5
    """How many of the nearest sites may serve a client, on average."""
    growth: float = Field(0.03, ge=-0.5, le=0.5)
    """By what share the traffic grows in a month."""
    launches: Rate = 0.7
    """Surges that last for days, in a month, on average."""
    spikes: Rate = 5
    """Surges that last for minutes or hours, in a month, on average."""
    outages: Rate = 0
    """Outages of one site for a few hours, in a month, on average."""

    time_zones: ClassVar[float] = 1.0  # the share of the world that the clients span
    size_spread: ClassVar[float] = 1.2  # this and the next five are in logarithms
    daily_swing: ClassVar[float] = 0.7
    weekend: ClassVar[float] = 0.12
    daily_drift: ClassVar[float] = 0.015
    daily_noise: ClassVar[float] = 0.07
    slot_noise: ClassVar[float] = 0.015

    def bytes_needed(self) -> float:
        by_slot = self.days * self.slots_a_day * (100 * self.clients + 10 * self.sites)
        return by_slot + self.clients * (60 * MONTHS * self.days + 50 * self.sites)

    def generate(self, rng: np.random.Generator) -> CloudWanInstance:
        # Every month makes the same draws from `rng`, and only this generator is the month's own.
        own = np.random.default_rng([int(rng.integers(2**62)), self.month])
        slots = self.days * self.slots_a_day
        days = (self.month - 1) * self.days + np.arange(slots) / self.slots_a_day
        place = rng.random(self.clients)
        size = 1000 * rng.lognormal(0, self.size_spread, self.clients)
        reach = self._reach(place, size, rng)
        usual = size * np.exp(self._cycles(days, place, rng) + self._trend(days, rng))
        spikes, highest = self._spikes(days, rng)
        demand = usual * (1 + self._launches(days, place, rng) + spikes)
        demand *= np.exp(self._noise(slots, size, own))

        # Each client has a part of its sites' capacity, and its demand saturates at their sum.
        parts = reach * rng.uniform(0.5, 1.5, self.sites)
        parts *= (size * highest / parts.sum(axis=1))[:, None]
        capacity = np.ceil(parts.sum(axis=0)) + 1
        is_down = self._outages(slots, reach, own)
        demand = np.floor(10 * np.minimum(demand, ~is_down @ parts.T)) / 10
        names = numbered("p", self.sites)
        changes = np.argwhere(np.diff(is_down.T, prepend=False, append=False)).reshape(-1, 2, 2)
        return CloudWanInstance(
            slots=slots,
            percentile=self.percentile,
            sites={
                "name": names,
                "price_per_mbps": rng.uniform(0.3, 0.6, self.sites).round(2),
                "commit": np.floor(capacity * rng.choice([0, 0.03, 0.06], self.sites)),
                "capacity": capacity,
            },
            clients={
                "name": numbered("c", self.clients),
                "demand": list(demand.T),
                "sites": [names[row] for row in reach],
            },
            outages=[
                {"from": names[site], "start": start, "end": end}
                for (site, start), (_, end) in changes
            ],
        )

    def _reach(self, place: Floats, size: Floats, rng: np.random.Generator) -> Bools:
        homes = rng.choice(self.clients, self.sites, p=size**0.5 / np.sum(size**0.5))
        distance = around_the_world(place[:, None], place[homes] + rng.normal(0, 0.05, self.sites))
        count = np.rint(self.reach * rng.uniform(0.4, 1.6, self.clients))
        rank = distance.argsort(axis=1).argsort(axis=1)
        reach = rank < np.maximum(count, min(2, self.reach))[:, None]
        reach[homes, np.arange(self.sites)] = True
        return reach

    def _cycles(self, days: Floats, place: Floats, rng: np.random.Generator) -> Floats:
        local = days[:, None] + self.time_zones * place + rng.integers(7)
        swing = self.daily_swing * rng.uniform(0.7, 1.3, self.clients)
        daily = np.cos(2 * np.pi * local) + 0.25 * np.cos(4 * np.pi * local + 1)
        weekend = np.clip(2 * np.cos(2 * np.pi * local / 7) - 0.5, 0, 1)
        return swing * daily + self.weekend * weekend

    def _trend(self, days: Floats, rng: np.random.Generator) -> Floats:
        """Growth, a random walk, and busy and quiet days. All clients share a part of each."""
        knots = MONTHS * self.days + 1
        shocks = rng.normal(size=(2, knots, self.clients)) + rng.normal(size=(2, knots, 1))
        by_day = self.daily_drift * shocks[0].cumsum(axis=0)
        by_day += self.daily_noise * _lingering(shocks[1], 0.6) / np.sqrt(2)
        day = days.astype(int)
        part = (days - day)[:, None]
        growth = np.log1p(self.growth) * days[:, None] / self.days
        return (1 - part) * by_day[day] + part * by_day[day + 1] + growth

    def _starts(self, a_month: float, rng: np.random.Generator) -> Floats:
        return rng.uniform(0, MONTHS * self.days, rng.poisson(a_month * MONTHS))

    def _launches(self, days: Floats, place: Floats, rng: np.random.Generator) -> Floats:
        """Each rises within hours and fades over days, in one region or, less high, in all."""
        extra = np.zeros((len(days), self.clients))
        for start in self._starts(self.launches, rng):
            nearby = around_the_world(place, rng.choice(place)) < 0.08
            where = nearby if rng.random() < 0.5 else rng.uniform(0.2, 0.6, self.clients)
            age = np.maximum(days - start, 0)
            course = -np.expm1(-age / 0.08) * np.exp(-age / rng.lognormal(1, 0.6))
            extra += rng.lognormal(0.2, 0.6) * np.outer(course, where)
        return extra

    def _spikes(self, days: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Patches that all regions fetch at once. Also each client's ceiling, in usual sizes."""
        extra = np.zeros((len(days), self.clients))
        for start in self._starts(self.spikes, rng):
            age = np.maximum(days - start, 0)
            course = -np.expm1(-age / 0.02) * np.exp(-age / rng.lognormal(-2.8, 0.5))
            height = 0.5 * (1 + rng.pareto(1.8))
            extra += height * np.outer(course, rng.uniform(0.3, 1.3, self.clients))
        return extra, rng.uniform(5, 8, self.clients)

    def _noise(self, slots: int, size: Floats, rng: np.random.Generator) -> Floats:
        """Heavy-tailed, and greater for small clients. A part of it lasts for about two hours."""
        spread = self.slot_noise * (size / size.mean()) ** -0.25
        quick, slow = rng.standard_t(4, (2, slots, self.clients))
        return spread * (0.6 * quick + 1.5 * _lingering(slow, np.exp(-12 / self.slots_a_day)))

    def _outages(self, slots: int, reach: Bools, rng: np.random.Generator) -> Bools:
        is_down = np.zeros((slots, self.sites), bool)
        for start in rng.integers(slots, size=rng.poisson(self.outages)):
            end = start + 1 + int(rng.exponential(self.slots_a_day / 8))
            is_down[start:end] = np.arange(self.sites) == rng.integers(self.sites)
        return is_down & ~reach[reach.sum(axis=1) == 1].any(axis=0)


class Backbone(Downloads):
    """Consecutive months of a backbone, with a working week, noise and sudden bulk transfers."""

    name = "backbone"

    slots_a_day: SlotsADay = 288
    """The slots of each day."""
    sites: Count = 16
    """Sites, of which more lie near the larger clients."""
    clients: Count = 12
    """Clients, of unequal sizes."""
    launches: Rate = 0.3
    """Surges that last for days, in a month, on average."""
    spikes: Rate = 15
    """Surges that last for minutes or hours, in a month, on average."""

    time_zones = 0.15
    size_spread = 0.7
    daily_swing = 0.25
    weekend = -0.25
    daily_drift = 0.012
    slot_noise = 0.05

    def _spikes(self, days: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Transfers that start and stop at once. A fifth of the clients make nearly all of them."""
        extra = np.zeros((len(days), self.clients))
        is_bulky = rng.permutation(self.clients) < self.clients / 5
        odds = np.where(is_bulky, 1, 0.05)
        for start in self._starts(self.spikes, rng):
            client = rng.choice(self.clients, p=odds / odds.sum())
            height = (2 if is_bulky[client] else 0.5) * (1 + rng.pareto(1.1))
            end = start + rng.lognormal(-4, 1.2)
            extra[np.searchsorted(days, start) : np.searchsorted(days, end), client] += height
        return extra, np.where(is_bulky, 14, rng.uniform(3.5, 6, self.clients))


def _lingering(shocks: Floats, kept: float) -> Floats:
    """A first-order autoregression along the first axis, with the variance of the shocks."""
    series = shocks.copy()
    for step in range(1, len(series)):
        series[step] = kept * series[step - 1] + np.sqrt(1 - kept**2) * shocks[step]
    return series
