"""Presets: sites and clients around the world, from a toy to a month of five-minute slots."""

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.months import Backbone, Downloads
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
    """A day of five-minute slots, with unequal prices, commits and outages."""

    name = "day"

    sites: Count = 12
    """Sites, spread around the world."""
    clients: Count = 16
    """Clients, each in its own time zone."""
    reach: Count = 4
    """How many of the nearest sites may serve a client."""
    integral: bool = False
    """Whether rates must be whole Mb/s."""

    def bytes_needed(self) -> float:
        by_slot = self.slots * (50 * self.clients + 20 * self.sites)
        by_client = self.clients * (1000 + 25 * self.sites + 100 * min(self.reach, self.sites))
        return by_slot + by_client + 500 * self.sites

    def generate(self, rng: np.random.Generator) -> CloudWanInstance:
        names = numbered("p", self.sites)
        longitudes = rng.random(self.clients)
        reach = nearest(longitudes, np.arange(self.sites) / self.sites, self.reach)
        demand = np.ceil(self.activity(longitudes, rng) * rng.uniform(200, 1500, self.clients))
        is_down = self._outages(reach.shape[1], rng)
        # Capacities leave room above an even split among the sites that are up, so a plan exists.
        load = np.zeros((self.slots, self.sites))
        for client, own in enumerate(reach):
            is_up = ~is_down[:, own]
            load[:, own] += is_up * (demand[:, client] / is_up.sum(axis=1))[:, None]
        changes = np.argwhere(np.diff(is_down.T, prepend=False, append=False)).reshape(-1, 2, 2)
        return CloudWanInstance(
            slots=self.slots,
            percentile=self.percentile,
            integral=self.integral,
            sites={
                "name": names,
                "price_per_mbps": rng.uniform(0.3, 0.6, self.sites).round(2),
                "commit": np.floor(0.3 * load.mean(axis=0)) * (rng.random(self.sites) < 0.4),
                "capacity": np.ceil(load.max(axis=0) * rng.uniform(1.2, 3, self.sites))
                + self.clients,
            },
            clients={
                "name": numbered("c", self.clients),
                "demand": list(demand.T),
                "sites": list(names[reach]),
            },
            outages=[
                {"from": names[site], "start": start, "end": end}
                for (site, start), (_, end) in changes
            ],
        )

    def _outages(self, reach: int, rng: np.random.Generator) -> Bools:
        is_down = np.zeros((self.slots, self.sites), bool)
        for start, end in self.outage_spans(rng) if reach > 1 else ():
            is_down[start:end, rng.integers(self.sites)] = True
        return is_down


class Tiny(Day):
    """Ten slots, small enough to prove."""

    name = "tiny"

    slots: Slots = 10
    percentile: Percentile = 80
    sites: Count = 4
    clients: Count = 5
    reach: Count = 2


class Week(Day):
    """A week, on 24 sites."""

    name = "week"

    slots: Slots = 7 * SLOTS_A_DAY
    sites: Count = 24
    clients: Count = 36
    reach: Count = 5


class Month(Day):
    """A whole billing month, on 40 sites."""

    name = "month"

    slots: Slots = 30 * SLOTS_A_DAY
    sites: Count = 40
    clients: Count = 60
    reach: Count = 6


PRESETS = (Tiny, Day, Week, Month, Downloads, Backbone)
