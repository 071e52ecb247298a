"""Periods of many sizes, prices and kinds of traffic, each with or without a history.

They are small, since an episode with the planner takes about a second even so.
"""

from functools import lru_cache
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_envs.sources import Mixture
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance

_MOST_SITES = 40
_MOST_CLIENTS = 12


@lru_cache(1)
def periods_of(seed: int) -> list[CloudWanInstance]:
    """Oldest first. The last is the one to play, and it has a plan."""
    rng = np.random.default_rng([seed, 1])
    count = rng.choice([1, 2, 3], p=[0.45, 0.4, 0.15])
    kind = rng.choice(["downloads", "backbone", "days", "crowded"], p=[0.35, 0.27, 0.28, 0.1])
    if kind in ("downloads", "backbone"):
        drawn = _months(str(kind), seed, count, rng)
    elif kind == "days":
        drawn = _days(seed, count, rng)
    else:
        drawn = _crowded(seed, count, rng)
    sites = drawn[0][0].sites
    price = [sites.price_per_mbps, np.ones(len(sites)), rng.lognormal(-1, 0.7, len(sites))]
    roomier = 1 + (rng.random() < 0.4) * rng.lognormal(0, 1.2)
    roomier += (kind == "crowded") * rng.lognormal(2, 1.5)
    terms = {
        "name": sites.name,
        "price_per_mbps": price[rng.choice(3, p=[0.55, 0.25, 0.2])],
        "commit": sites.commit * (rng.random() < 0.6),
        "capacity": np.ceil(sites.capacity.by_slot()[0] * roomier),
    }
    percentile = rng.choice([80, 90, 95, 98], p=[0.05, 0.1, 0.77, 0.08])
    is_whole = bool(rng.random() < 0.15)
    return [_rebuilt(*one, terms, float(percentile), is_whole=is_whole) for one in drawn]


def _months(
    preset: str, seed: int, count: int, rng: np.random.Generator
) -> list[tuple[CloudWanInstance, slice]]:
    """A short month has about as many surges as a whole one."""
    sites = int(rng.integers(4, 13))
    options = {
        "days": int(rng.choice([7, 10, 14, 30], p=[0.35, 0.3, 0.15, 0.2])),
        "slots_a_day": int(rng.choice([48, 48, 96])),
        "sites": sites,
        "clients": int(rng.integers(3, 9)),
        "reach": int(rng.integers(2, min(sites, 6) + 1)),
        "growth": rng.normal(0.02, 0.05),
        "launches": rng.uniform(0, 1.4 if preset == "downloads" else 0.6),
        "outages": rng.choice([0, 1.5]),
    }
    return _drawn(preset, seed, count, options)


def _crowded(
    seed: int, count: int, rng: np.random.Generator
) -> list[tuple[CloudWanInstance, slice]]:
    """A day on many more sites than clients, whose free slots can carry much of the traffic."""
    sites = int(rng.integers(16, _MOST_SITES + 1))
    options = {
        "days": 1,
        "slots_a_day": int(rng.choice([40, 80, 144])),
        "sites": sites,
        "clients": int(rng.integers(3, _MOST_CLIENTS + 1)),
        "reach": int(rng.integers(sites // 5, 2 * sites // 3)),
        "launches": rng.uniform(0, 0.3),
        "spikes": rng.uniform(0, 2),
    }
    return _drawn("downloads", seed, count, options)


def _drawn(
    preset: str, seed: int, count: int, options: dict[str, Any]
) -> list[tuple[CloudWanInstance, slice]]:
    months = (options | {"month": month + 1} for month in range(count))
    drawn = (bf.generate("cloud-wan", preset, seed=seed, options=one) for one in months)
    return [(_own(month), slice(0, options["days"] * options["slots_a_day"])) for month in drawn]


def _days(seed: int, count: int, rng: np.random.Generator) -> list[tuple[CloudWanInstance, slice]]:
    slots = int(rng.choice([10, 24, 96, 288, 288, 864]))
    options = {
        "slots": slots * count,
        "sites": int(rng.integers(3, 15)),
        "clients": int(rng.integers(3, _MOST_CLIENTS + 1)),
        "reach": int(rng.integers(2, 6)),
        "flash_crowds": rng.uniform(0, 2),
    }
    whole = _own(bf.generate("cloud-wan", "day", seed=seed, options=options))
    return [(whole, slice(part * slots, (part + 1) * slots)) for part in range(count)]


def _rebuilt(
    drawn: CloudWanInstance,
    span: slice,
    terms: dict[str, object],
    percentile: float,
    *,
    is_whole: bool,
) -> CloudWanInstance:
    demand = drawn.clients.demand.by_slot()[span]
    names = np.array(drawn.sites.name)
    starts = np.clip(drawn.outages.start - span.start, 0, len(demand))
    stops = np.clip(drawn.outages.stops(drawn.slots) - span.start, 0, len(demand))
    return CloudWanInstance(
        slots=len(demand),
        percentile=percentile,
        integral=is_whole,
        sites=terms,
        clients={
            "name": drawn.clients.name,
            "demand": list(np.floor(demand.T) if is_whole else demand.T),
            "sites": [names[own] for own in drawn.clients.sites],
        },
        outages=[
            {"from": names[site], "start": start, "end": stop}
            for site, start, stop in zip(drawn.outages.server, starts, stops, strict=True)
            if start < stop
        ],
    )


def _own(instance: bf.Instance) -> CloudWanInstance:
    assert isinstance(instance, CloudWanInstance)
    return instance


def _draw(seed: int) -> bf.Instance:
    return periods_of(seed)[-1]


def _largest() -> bf.Instance:
    options = {"sites": _MOST_SITES, "clients": _MOST_CLIENTS, "reach": _MOST_SITES}
    return bf.generate("cloud-wan", "tiny", options=options)


MIXTURE = Mixture(_draw, _largest)
