"""Presets: sites and clients around the world, from a toy to a month of five-minute slots."""

import numpy as np
from pydantic import Field

from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.traffic import SLOTS_A_DAY, TrafficPreset, nearest


class Day(TrafficPreset):
    """A day of five-minute slots, with unequal prices, commits and outages."""

    name = "day"

    sites: int = Field(12, ge=1)
    """Sites, spread around the world."""
    clients: int = Field(16, ge=1)
    """Clients, each in its own time zone."""
    reach: int = Field(4, ge=1)
    """How many of the nearest sites may serve a client."""
    integral: bool = False
    """Whether rates must be whole Mb/s."""

    def generate(self, rng: np.random.Generator) -> CloudWanInstance:
        names = np.array([f"p{number}" for number in range(self.sites)])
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
                "name": [f"c{number}" for number in range(self.clients)],
                "demand": list(demand.T),
                "sites": list(names[reach]),
            },
            outages=[
                {"from": names[site], "start": start, "end": end}
                for (site, start), (_, end) in changes
            ],
        )

    def _outages(self, reach: int, rng: np.random.Generator) -> np.ndarray:
        is_down = np.zeros((self.slots, self.sites), bool)
        for start, end in self.outage_spans(rng) if reach > 1 else ():
            is_down[start:end, rng.integers(self.sites)] = True
        return is_down


class Tiny(Day):
    """Ten slots, small enough to prove."""

    name = "tiny"

    slots: int = Field(10, ge=1)
    percentile: float = Field(80, gt=0, le=100)
    sites: int = Field(4, ge=1)
    clients: int = Field(5, ge=1)
    reach: int = Field(2, ge=1)


class Week(Day):
    """A week, on 24 sites."""

    name = "week"

    slots: int = Field(7 * SLOTS_A_DAY, ge=1)
    sites: int = Field(24, ge=1)
    clients: int = Field(36, ge=1)
    reach: int = Field(5, ge=1)


class Month(Day):
    """A whole billing month, on 40 sites."""

    name = "month"

    slots: int = Field(30 * SLOTS_A_DAY, ge=1)
    sites: int = Field(40, ge=1)
    clients: int = Field(60, ge=1)
    reach: int = Field(6, ge=1)


PRESETS = (Tiny, Day, Week, Month)
