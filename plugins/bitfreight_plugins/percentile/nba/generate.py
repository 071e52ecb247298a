"""Presets: streams among the nodes of a ring, from a toy to a month of five-minute slots."""

import numpy as np
from pydantic import Field

from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.traffic import SLOTS_A_DAY
from bitfreight_plugins.percentile.trees.generate import (
    RingPreset,
    most_copies,
    numbered,
    some_near,
)


class Day(RingPreset):
    """A day of five-minute slots, with unequal prices, commits and an outage."""

    name = "day"

    nodes: int = Field(12, ge=2)
    """Nodes, on a ring around the world."""
    streams: int = Field(120, ge=1)
    """Streams in the whole period."""
    destinations: int = Field(4, ge=1)
    """The most that a stream has."""
    length: int = Field(20, ge=1)
    """How many slots a stream lasts, on average."""

    def generate(self, rng: np.random.Generator) -> NbaInstance:
        names, places = numbered("n", self.nodes), np.arange(self.nodes) / self.nodes
        longitudes, start, end = self.sessions(self.streams, self.length, self.nodes, rng)
        rate = 10.0 * rng.integers(5, 41, self.streams)
        sources, destinations, copies = [], [], []
        for longitude in longitudes:
            count = 1 + int(rng.integers((self.destinations + 1) // 2, self.destinations + 1))
            ends = rng.permutation(some_near(longitude, places, count, rng, scatter=0.2))
            sources.append(names[ends[0]])
            destinations.append(names[ends[1:]])
            copies.append(most_copies(ends[0], ends, self.nodes))
        peak = self.peak(start, end, rate[:, None] * copies)
        return NbaInstance(
            slots=self.slots,
            percentile=self.percentile,
            nodes=self.tariffs(names, peak, rng)
            | {
                side: np.ceil(peak * rng.uniform(1, 1.5, self.nodes))
                for side in ("egress_capacity", "ingress_capacity")
            },
            links=self.ring(names),
            streams={
                "name": numbered("x", self.streams),
                "source": sources,
                "destinations": destinations,
                "rate": rate,
                "start": start,
                "end": end,
            },
            outages=self.link_outages(names, rng),
        )


class Tiny(Day):
    """Four slots, small enough to prove."""

    name = "tiny"

    slots: int = Field(4, ge=1)
    percentile: float = Field(75, gt=0, le=100)
    nodes: int = Field(6, ge=2)
    hop: int = Field(1, ge=1)
    streams: int = Field(4, ge=1)
    destinations: int = Field(3, ge=1)
    length: int = Field(3, ge=1)


class Week(Day):
    """A week, on 24 nodes."""

    name = "week"

    slots: int = Field(7 * SLOTS_A_DAY, ge=1)
    nodes: int = Field(24, ge=2)
    hop: int = Field(3, ge=1)
    streams: int = Field(1400, ge=1)
    destinations: int = Field(6, ge=1)


class Month(Week):
    """A whole billing month, on 30 nodes."""

    name = "month"

    slots: int = Field(30 * SLOTS_A_DAY, ge=1)
    nodes: int = Field(30, ge=2)
    streams: int = Field(7200, ge=1)


PRESETS = (Tiny, Day, Week, Month)
