"""Presets: streams among the nodes of a ring, from a toy to a month of five-minute slots."""

import numpy as np

from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.traffic import (
    SLOTS_A_DAY,
    Count,
    Percentile,
    Slots,
    TwoOrMore,
    numbered,
)
from bitfreight_plugins.percentile.trees.generate import RingPreset, most_copies, some_near


class Day(RingPreset):
    """A day of five-minute slots, with unequal prices, commits and an outage."""

    name = "day"

    nodes: TwoOrMore = 12
    """Nodes, on a ring around the world."""
    streams: Count = 120
    """Streams in the whole period."""
    destinations: Count = 4
    """The most that a stream has."""
    length: Count = 20
    """How many slots a stream lasts, on average."""

    def bytes_needed(self) -> float:
        return self.ring_bytes(self.nodes, self.streams, min(self.destinations, self.nodes))

    def generate(self, rng: np.random.Generator) -> NbaInstance:
        names = numbered("n", self.nodes)
        places = np.arange(self.nodes) / self.nodes
        longitudes, start, end = self.sessions(self.streams, self.length, self.nodes, rng)
        rate = 10.0 * rng.integers(5, 41, self.streams)
        sources = []
        destinations = []
        copies = []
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

    slots: Slots = 4
    percentile: Percentile = 75
    nodes: TwoOrMore = 6
    hop: Count = 1
    streams: Count = 4
    destinations: Count = 3
    length: Count = 3


class Week(Day):
    """A week, on 24 nodes."""

    name = "week"

    slots: Slots = 7 * SLOTS_A_DAY
    nodes: TwoOrMore = 24
    hop: Count = 3
    streams: Count = 1400
    destinations: Count = 6


class Month(Week):
    """A whole billing month, on 30 nodes."""

    name = "month"

    slots: Slots = 30 * SLOTS_A_DAY
    nodes: TwoOrMore = 30
    streams: Count = 7200


PRESETS = (Tiny, Day, Week, Month)
