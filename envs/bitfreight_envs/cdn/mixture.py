"""Instances to train on: the presets, and networks of other sizes, terms and horizons."""

import math

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_envs.sources import Mixture
from bitfreight_plugins.percentile.cdn.generate import Day
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.traffic import SLOTS_A_DAY

_MOST_HUBS = 5
_MOST_EDGES = 32
_MOST_CUSTOMERS_EACH = 6
_MOST_SLOTS = 720
_WITH_HISTORY = 0.3


class _Varied(Day):
    """A longer period has longer slots, so that an episode stays short."""

    days: int = 1
    periods: int = 1  # the same seed draws them all
    period: int = 0
    zones: float = 1.0  # the share of the world's time zones that it spans
    noise: float = 0.0  # of a sample's logarithm, on top of the preset's
    drift: float = 0.0  # the same, from day to day

    def activity(self, longitudes: Floats, rng: np.random.Generator) -> Floats:
        slots = self.periods * self.slots
        fine = Day(slots=self.periods * self.days * SLOTS_A_DAY, flash_crowds=self.flash_crowds)
        activity = fine.activity(longitudes * self.zones + rng.random(), rng)
        activity = activity[np.arange(slots) * len(activity) // slots]
        walk = rng.normal(0, self.drift / math.sqrt(self.slots / self.days), activity.shape)
        activity *= rng.lognormal(walk.cumsum(axis=0), self.noise)
        return np.split(activity, self.periods)[self.period]


def periods_of(seed: int) -> list[bf.Instance]:
    """The draw, after its history if it has one."""
    rng = np.random.default_rng([seed, 1])
    kind = str(rng.choice(["day", "tiny", "short", "long"], p=[0.25, 0.15, 0.3, 0.3]))
    if kind in ("day", "tiny"):
        return [bf.generate("cdn", kind, seed=seed)]
    days = 1 if kind == "short" else int(rng.choice([2, 4, 7, 7, 14, 30]))
    a_day = int(rng.choice([12, 48, 96, 288] if kind == "short" else [24, 48, 96]))
    a_day = min(a_day, _MOST_SLOTS // days)
    edges = round(math.exp(rng.uniform(math.log(3), math.log(_MOST_EDGES))))
    is_usual = rng.random() < 0.5
    crowding = rng.uniform(2.5, 4) if is_usual else rng.uniform(1, _MOST_CUSTOMERS_EACH)
    preset = _Varied(
        slots=days * a_day,
        days=days,
        periods=1 + (rng.random() < _WITH_HISTORY),
        percentile=95 if is_usual else float(rng.choice([80, 90, 95, 95, 98])),
        flash_crowds=1 if is_usual else rng.uniform(0, 3),
        hubs=int(rng.integers(1, _MOST_HUBS + 1)),
        edges=edges,
        customers=round(edges * crowding),
        reach=int(rng.integers(2, 8)),
        zones=1 if is_usual else float(rng.choice([0.1, 0.4, 1])),
        noise=0 if is_usual else rng.uniform(0, 0.15),
        drift=0 if is_usual else rng.uniform(0, 0.08),
    )
    *history, played = (
        preset.model_copy(update={"period": period}).generate(np.random.default_rng(seed))
        for period in range(preset.periods)
    )
    return [*history, _with_terms(played, 86400 / a_day, 0.0 if is_usual else 1.0, rng)]


def _with_terms(
    instance: CdnInstance, slot_length: float, oddness: float, rng: np.random.Generator
) -> CdnInstance:
    """With a calendar, and other prices, commits and capacities unless `oddness` is 0."""
    servers = instance.servers
    customers = instance.customers
    outages = instance.outages
    names = np.array(servers.name)
    markup = rng.lognormal(0, oddness * rng.uniform(0, 0.7), len(servers))
    return CdnInstance(
        slots=instance.slots,
        percentile=instance.percentile,
        start="2026-01-01T00:00",
        slot_length=f"{slot_length:g} s",
        servers={
            "name": names,
            "parent": [None, *names[servers.parent[1:]]],
            "price_per_mbps": servers.price_per_mbps * markup,
            "commit": servers.commit * (1 + oddness * rng.uniform(-1, 2)),
            # The preset leaves at least a fifth more than one plan needs.
            "capacity": servers.capacity.by_slot()[0] * rng.uniform(0.84, 1.6) ** oddness,
            "miss_rate": list(servers.miss_rate.by_slot().T),
        },
        customers={
            "name": customers.name,
            "demand": list(customers.demand.by_slot().T),
            "servers": [names[listed] for listed in customers.servers],
        },
        outages={
            "from": names[outages.server],
            "start": outages.start,
            "end": outages.stops(instance.slots),
        },
    )


def _draw(seed: int) -> bf.Instance:
    return periods_of(seed)[-1]


def _largest() -> bf.Instance:
    customers = _MOST_EDGES * _MOST_CUSTOMERS_EACH
    options = {"hubs": _MOST_HUBS, "edges": _MOST_EDGES, "customers": customers}
    return bf.generate("cdn", "tiny", options=options)


MIXTURE = Mixture(_draw, _largest)
