"""Presets: an origin, hubs and edge servers around the world, from a toy to a month."""

from typing import Any

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.traffic import (
    SLOTS_A_DAY,
    Count,
    Percentile,
    Slots,
    TrafficPreset,
    nearest,
    numbered,
)


class Day(TrafficPreset):
    """A day of five-minute slots, with unequal prices, commits, outages and changing miss rates."""

    name = "day"

    hubs: Count = 3
    """Servers between the origin and the edge; at most one for each edge server is used."""
    edges: Count = 12
    """Edge servers, spread around the world."""
    customers: Count = 40
    """Customers, each in its own time zone."""
    reach: Count = 4
    """How many of the nearest edge servers may serve a customer."""

    def bytes_needed(self) -> float:
        by_slot = self.slots * (50 * self.customers + 80 * self.edges)
        by_customer = self.customers * (1000 + 25 * self.edges + 100 * min(self.reach, self.edges))
        return by_slot + by_customer + 1000 * self.edges

    def generate(self, rng: np.random.Generator) -> CdnInstance:
        hubs = min(self.hubs, self.edges)
        first_edge = 1 + hubs
        count = 1 + hubs + self.edges
        names = np.array(["origin", *numbered("h", hubs), *numbered("e", self.edges)])
        parent = np.array([-1, *[0] * hubs, *(1 + np.arange(self.edges) * hubs // self.edges)])
        longitudes = rng.random(self.customers)
        places = np.arange(self.edges) / self.edges
        reach = first_edge + nearest(longitudes, places, self.reach)
        demand = np.ceil(self.activity(longitudes, rng) * rng.uniform(200, 1500, self.customers))
        miss_rate = np.tile(rng.uniform(0.2, 0.4, count).round(2), (self.slots, 1))
        # A cache is colder when few people use it.
        coldness = 1 / (0.5 + self.activity(places, rng))
        miss_rate[:, first_edge:] = (rng.uniform(0.05, 0.3, self.edges) * coldness).round(2)
        miss_rate[:, 0] = 0
        outages = self._outages(first_edge, rng) if reach.shape[1] > 1 else []
        # Capacities leave room above one assignment, so a plan exists.
        load = _spread(demand, reach, outages, count)
        for child in range(count - 1, 0, -1):
            load[:, parent[child]] += load[:, child] * miss_rate[:, child]
        return CdnInstance(
            slots=self.slots,
            percentile=self.percentile,
            servers={
                "name": names,
                "parent": [None, *names[parent[1:]]],
                "price_per_mbps": rng.uniform(0.3, 0.6, count).round(2),
                "commit": np.floor(0.3 * load.mean(axis=0)) * (rng.random(count) < 0.4),
                "capacity": np.ceil(load.max(axis=0) * rng.uniform(1.2, 3, count)),
                "miss_rate": list(miss_rate.T),
            },
            customers={
                "name": numbered("c", self.customers),
                "demand": list(demand.T),
                "servers": list(names[reach]),
            },
            outages=[outage | {"from": names[outage["from"]]} for outage in outages],
        )

    def _outages(self, first_edge: int, rng: np.random.Generator) -> list[dict[str, Any]]:
        return [
            {"from": first_edge + rng.integers(self.edges), "start": start, "end": end}
            for start, end in self.outage_spans(rng)
        ]


def _spread(demand: Floats, reach: Ints, outages: list[dict[str, Any]], servers: int) -> Floats:
    """The loads if each customer in turn takes the least loaded of its servers that are up."""
    load, barred = np.zeros((2, len(demand), servers))
    for outage in outages:
        barred[outage["start"] : outage["end"], outage["from"]] = np.inf
    for own, rates in zip(reach, demand.T, strict=True):
        chosen = own[np.argmin(load[:, own] + barred[:, own], axis=1)]
        load[np.arange(len(demand)), chosen] += rates
    return load


class Tiny(Day):
    """Five slots, small enough to prove."""

    name = "tiny"

    slots: Slots = 5
    percentile: Percentile = 80
    hubs: Count = 2
    edges: Count = 4
    customers: Count = 5
    reach: Count = 2


class Week(Day):
    """A week, on 30 edge servers."""

    name = "week"

    slots: Slots = 7 * SLOTS_A_DAY
    hubs: Count = 5
    edges: Count = 30
    customers: Count = 100
    reach: Count = 5


class Month(Day):
    """A whole billing month, on 40 edge servers."""

    name = "month"

    slots: Slots = 30 * SLOTS_A_DAY
    hubs: Count = 5
    edges: Count = 40
    customers: Count = 120
    reach: Count = 6


PRESETS = (Tiny, Day, Week, Month)
