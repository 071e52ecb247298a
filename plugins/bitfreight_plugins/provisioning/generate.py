"""Presets: the paper's digital cinema cases, and a tight one. All scale to any size."""

import math
from typing import Any

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.quantities import MEGABITS_PER_GB

_THEATRE_MBPS = 150.0
_THEATRES_PER_GBPS = 5  # the paper has 20 theatres on four mirrors of 1 Gb/s
_CHEAP = {"setup_cost": 1.0, "price_per_mbps": 0.01}
_DEAR = {"setup_cost": 3.0, "price_per_mbps": 0.03}


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


class _Cinema(bf.Preset):
    sources: int = Field(4, ge=1)
    """Mirrors."""
    destinations: int = Field(20, ge=1)
    """Theatres, each with 150 Mb/s."""

    def bytes_needed(self) -> float:
        return 500 * (self.sources + self.destinations)

    def _theatres(self) -> dict[str, Any]:
        return {"name": _names("t", self.destinations), "capacity": _THEATRE_MBPS}

    def _mirror_mbps(self) -> float:
        """The paper's 1 Gb/s, or more where each mirror has more than its five theatres."""
        return 1000.0 * math.ceil(self.destinations / (self.sources * _THEATRES_PER_GBPS))


class Homogeneous(_Cinema):
    """The paper's Tables I and II: every theatre wants one 200 GB film by the same deadline."""

    name = "homogeneous"

    hours: float = Field(4, gt=0)
    """The deadline. Under 2.97 it is too short for a theatre's link."""
    source_mbps: float | None = Field(None, gt=0)
    """Each mirror's capacity. By default 1 Gb/s, or more past ten theatres for each mirror."""

    def generate(self, rng: np.random.Generator) -> ProvisioningInstance:
        theatres = self._theatres()
        shared_by = self.destinations / self.sources
        # The tables go down to two mirrors of 1 Gb/s, where two of their settings are infeasible.
        capacity = self.source_mbps or (1000.0 if shared_by <= 10 else self._mirror_mbps())
        return ProvisioningInstance(
            items=[{"name": "film", "size": 200}],
            sources={"name": _names("m", self.sources), "capacity": capacity},
            destinations=theatres,
            requests={
                "destination": theatres["name"],
                "item": "film",
                "deadline": f"{self.hours} h",
            },
            tunnel_defaults={"capacity": _THEATRE_MBPS, **_CHEAP},
        )


class _Catalogue(_Cinema):
    """Films of 130 to 270 GB, each on several mirrors. A theatre wants two in 6 to 12 hours."""

    items: int | None = Field(None, ge=2)
    """Films. By default ten for each mirror."""
    copies: int | None = Field(None, ge=1)
    """Mirrors that hold each film. By default three quarters of them, and at most 30."""

    def bytes_needed(self) -> float:
        films = self.items or 10 * self.sources
        by_copy = 100 * films + 80 * self.destinations
        return 500 * (self.sources + films + 3 * self.destinations) + self._copies() * by_copy

    def generate(self, rng: np.random.Generator) -> ProvisioningInstance:
        films = np.array(_names("f", self.items or 10 * self.sources))
        mirrors = _names("m", self.sources)
        theatres = self._theatres()
        sizes = rng.integers(130, 271, len(films))
        holders = self._place_films(len(films), rng)
        wanted, hours = self._draw_requests(sizes, rng)
        rates = sizes[wanted] * MEGABITS_PER_GB / (hours[:, None] * 3600)
        defaults, exceptions = self._prices(rng)
        return ProvisioningInstance(
            items={"name": films, "size": sizes},
            sources={
                "name": mirrors,
                "capacity": self._capacities(holders[wanted.ravel()], rates.ravel(), rng),
                "items": [films[(holders == row).any(axis=1)] for row in range(self.sources)],
            },
            destinations=theatres,
            requests={
                "destination": np.repeat(theatres["name"], 2),
                "item": films[wanted.ravel()],
                "deadline": [f"{one} h" for one in np.repeat(hours, 2)],
            },
            tunnel_defaults={"capacity": _THEATRE_MBPS, **defaults},
            tunnels=exceptions,
        )

    def _copies(self) -> int:
        return min(self.copies or min(30, math.ceil(0.75 * self.sources)), self.sources)

    def _place_films(self, films: int, rng: np.random.Generator) -> bf.Ints:
        """The mirrors of each film, dealt out in rounds so that all hold equally many."""
        copies = self._copies()
        windows = (np.arange(self.sources)[:, None] + np.arange(copies)) % self.sources
        rounds = math.ceil(films / self.sources)
        return np.vstack([rng.permutation(self.sources)[windows] for _ in range(rounds)])[:films]

    def _draw_requests(self, sizes: bf.Ints, rng: np.random.Generator) -> tuple[bf.Ints, bf.Ints]:
        wanted = np.empty((self.destinations, 2), np.int64)
        hours = np.empty(self.destinations, np.int64)
        undrawn = np.arange(self.destinations)
        while len(undrawn):  # a draw that does not fit the theatre's link is drawn again
            first = rng.integers(len(sizes), size=len(undrawn))
            second = (first + rng.integers(1, len(sizes), len(undrawn))) % len(sizes)
            wanted[undrawn] = np.column_stack([first, second])
            hours[undrawn] = rng.integers(6, 13, len(undrawn))
            rate = sizes[wanted].sum(axis=1) * MEGABITS_PER_GB / (hours * 3600)
            undrawn = np.flatnonzero(rate > _THEATRE_MBPS)
        return wanted, hours

    def _capacities(
        self, holders: bf.Ints, rates: bf.Floats, rng: np.random.Generator
    ) -> bf.Floats:
        # An even split over the holders always fits, so every draw is feasible. At the paper's
        # size that split is almost always within its 1 Gb/s.
        shares = np.broadcast_to(rates[:, None] / holders.shape[1], holders.shape)
        even_load = np.bincount(holders.ravel(), shares.ravel(), self.sources)
        return np.maximum(self._mirror_mbps(), np.ceil(even_load))

    def _prices(self, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
        """The default tunnel, and the table of those that differ from it."""
        return _CHEAP, None

    @staticmethod
    def _tunnels(source: bf.Ints, destination: bf.Ints, prices: dict[str, Any]) -> dict[str, Any]:
        return {
            "source": np.strings.add("m", (source + 1).astype(str)),
            "destination": np.strings.add("t", (destination + 1).astype(str)),
            **prices,
        }


class Scenario1(_Catalogue):
    """The paper's scenario 1: films of mixed sizes and deadlines, and all tunnels priced alike."""

    name = "scenario-1"


class Scenario2(_Catalogue):
    """The paper's scenario 2: tunnels from a quarter of the mirrors cost three times as much."""

    name = "scenario-2"

    def bytes_needed(self) -> float:
        return super().bytes_needed() + 80 * self.sources * self.destinations

    def _prices(self, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
        source, destination = np.indices((math.ceil(self.sources / 4), self.destinations))
        return _CHEAP, self._tunnels(source.ravel(), destination.ravel(), _DEAR)


class Scenario3(_Catalogue):
    """The paper's scenario 3: two regions, and tunnels between them cost three times as much."""

    name = "scenario-3"

    def bytes_needed(self) -> float:
        return super().bytes_needed() + 170 * self.sources * self.destinations

    def _prices(self, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
        source, destination = np.indices((self.sources, self.destinations))
        across = (2 * source < self.sources) != (2 * destination < self.destinations)
        return _CHEAP, self._tunnels(source[across], destination[across], _DEAR)


class Tight(_Catalogue):
    """Mirrors with almost no spare capacity, uneven prices and discounts. It is always feasible."""

    name = "tight"

    spare: float = Field(0.02, ge=0)
    """The mirrors' capacity beyond the total demand, as a share of it."""

    def bytes_needed(self) -> float:
        return super().bytes_needed() + 400 * min(self.sources, 8) * self.destinations

    def _capacities(
        self, holders: bf.Ints, rates: bf.Floats, rng: np.random.Generator
    ) -> bf.Floats:
        # The loads of a hidden plan, which splits each request among its holders at random.
        shares = rates[:, None] * rng.dirichlet(np.ones(holders.shape[1]), len(rates))
        load = np.bincount(holders.ravel(), shares.ravel(), self.sources)
        return np.ceil(load * (1 + self.spare) * 100) / 100

    def _prices(self, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
        near = min(self.sources, 8)
        nearest = rng.integers(self.sources, size=self.destinations)
        source = ((nearest[:, None] + np.arange(near)) % self.sources).ravel()
        destination = np.repeat(np.arange(self.destinations), near)
        prices = {
            "setup_cost": rng.uniform(1, 3, len(source)).round(2),
            "price_per_mbps": rng.uniform(0.01, 0.03, len(source)).round(4),
        }
        discounts = [{"above": 80, "price_per_mbps": 0.008}]
        return {**_DEAR, "discounts": discounts}, self._tunnels(source, destination, prices)


PRESETS = (Scenario1, Scenario2, Scenario3, Homogeneous, Tight)
