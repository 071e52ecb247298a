"""Periods of many sizes, prices and kinds of traffic, each with or without a history.

They are small, since an episode with the planner takes about a second even so.
"""

from functools import lru_cache
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_envs.sources import Mixture
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance

_MOST_SITES = 100
_MOST_CLIENTS = 14
_KINDS = {"downloads": 0.25, "backbone": 0.2, "days": 0.25, "crowded": 0.3}


@lru_cache(1)
def periods_of(seed: int, kind: str | None = None) -> list[CloudWanInstance]:
    """Oldest first. The last is the one to play, and it has a plan."""
    rng = np.random.default_rng([seed, 1])
    kind = kind or str(rng.choice(list(_KINDS), p=list(_KINDS.values())))
    count = rng.choice([1, 2, 3], p=[0.75, 0.25, 0] if kind == "crowded" else [0.45, 0.4, 0.15])
    if kind in ("downloads", "backbone"):
        drawn = _months(kind, seed, count, rng)
    elif kind == "days":
        drawn = _days(seed, count, rng)
    else:
        drawn = _crowded(seed, count, rng)
    sites = drawn[0][0].sites
    price = [sites.price_per_mbps, np.ones(len(sites)), rng.lognormal(-1, 0.7, len(sites))]
    roomier = 1 + (rng.random() < 0.4) * rng.lognormal(0, 1.2)
    is_crowded = kind == "crowded"
    terms = {
        "name": sites.name,
        "price_per_mbps": price[
            rng.choice(3, p=[0.25, 0.6, 0.15] if is_crowded else [0.55, 0.25, 0.2])
        ],
        "commit": sites.commit * (rng.random() < (0.15 if is_crowded else 0.6)),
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
    """A short period on many more sites than clients, whose free slots can carry most traffic."""
    sites = int(rng.integers(16, _MOST_SITES + 1))
    clients = int(rng.integers(4, _MOST_CLIENTS + 1))
    slots = int(rng.choice([40, 60, 100, 144, 200]))
    options = {
        "days": 1,
        "slots_a_day": slots,
        "sites": sites,
        "clients": clients,
        "reach": int(rng.integers(sites // 5, sites // 2)),
        "launches": rng.uniform(0, 0.3),
        "spikes": rng.uniform(0, 2),
    }
    days = [day for day, _ in _drawn("downloads", seed, count, options)]
    demand = np.concatenate([day.clients.demand.by_slot() for day in days])
    if rng.random() < 0.6:
        demand = demand.mean(axis=0) * _waves(slots, count, clients, rng)
    reach = list(days[0].clients.sites)
    if rng.random() < 0.7:  # with no regard to distance
        sizes = np.ceil(sites * rng.uniform(0.08, rng.uniform(0.25, 0.6), clients)).astype(int)
        reach = [rng.permutation(sites)[:size] for size in sizes]
    even_split = np.zeros((clients, sites))
    for client, own in enumerate(reach):
        even_split[client, own] = 1 / len(own)
    ample = demand.sum(axis=1).max() * rng.lognormal(-0.5, 1)
    names = np.array(days[0].sites.name)
    whole = CloudWanInstance(
        slots=len(demand),
        sites={
            "name": names,
            "price_per_mbps": days[0].sites.price_per_mbps,
            "commit": days[0].sites.commit,
            "capacity": np.maximum(ample, 1.1 * (demand @ even_split).max(axis=0)),
        },
        clients={
            "name": days[0].clients.name,
            "demand": list(demand.T),
            "sites": [names[own] for own in reach],
        },
    )
    return [(whole, slice(part * slots, (part + 1) * slots)) for part in range(count)]


def _waves(slots: int, count: int, clients: int, rng: np.random.Generator) -> Floats:
    """Factors by slot and client: a cycle of any length and phase, and noise."""
    turns = np.arange(slots * count)[:, None] / slots * rng.uniform(0.3, 2.5)
    phase = rng.random() + rng.uniform(0, 0.12) * rng.normal(size=clients)
    noise = rng.uniform(0.02, 0.25) * rng.normal(size=(slots * count, clients))
    return np.exp(rng.uniform(0.1, 1.1) * np.cos(2 * np.pi * (turns + phase)) + noise)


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
