"""Presets: shows for audiences around the world, from a toy to a month of five-minute slots."""

import numpy as np

from bitfreight_plugins.percentile.live_video.instance import LiveVideoInstance
from bitfreight_plugins.percentile.traffic import (
    SLOTS_A_DAY,
    Count,
    Percentile,
    Slots,
    nearest,
    numbered,
)
from bitfreight_plugins.percentile.trees.generate import RingPreset, most_copies, some_near


class Day(RingPreset):
    """A day of five-minute slots, with unequal prices, commits and an outage."""

    name = "day"

    servers: Count = 12
    """Servers, on a ring around the world."""
    audiences: Count = 20
    """Rows of viewers, each in its own time zone."""
    viewers: Count = 100
    """The size of a large audience at its usual peak."""
    reach: Count = 3
    """How many of the nearest servers a user may use."""
    streams: Count = 200
    """Streams in the whole period."""
    following: Count = 4
    """How many audiences watch a stream."""
    length: Count = 20
    """How many slots a stream lasts, on average."""

    def bytes_needed(self) -> float:
        users = self.audiences + self.servers
        by_user = 1000 + 50 * self.slots + 25 * self.servers + 100 * min(self.reach, self.servers)
        following = min(self.following, self.audiences)
        return self.ring_bytes(self.servers, self.streams, following) + users * by_user

    def generate(self, rng: np.random.Generator) -> LiveVideoInstance:
        names = numbered("s", self.servers)
        places = np.arange(self.servers) / self.servers
        audiences = numbered("v", self.audiences)
        hosts = numbered("host", self.servers)
        homes = rng.random(self.audiences)
        reach = nearest(np.concatenate([homes, places]), places, self.reach)
        sizes = self.viewers * rng.uniform(0.3, 1, self.audiences)
        count = np.round(self.activity(homes, rng) * sizes)
        longitudes, start, end = self.sessions(self.streams, self.length, self.servers, rng)
        host = nearest(longitudes, places, 1)[:, 0]
        rate = rng.choice([2.0, 4.0, 6.0, 8.0], self.streams)
        viewers = [some_near(longitude, homes, self.following, rng) for longitude in longitudes]
        # Capacities leave room for everyone at their nearest server, so a plan exists.
        copies = [
            most_copies(host[row], reach[rows, 0], self.servers)
            + np.bincount(reach[rows, 0], count[start[row] : end[row], rows].max(0), self.servers)
            for row, rows in enumerate(viewers)
        ]
        peak = self.peak(start, end, rate[:, None] * copies)
        capacity = np.ceil(np.maximum(peak, peak.mean()) * rng.uniform(1, 2, self.servers))
        return LiveVideoInstance(
            slots=self.slots,
            percentile=self.percentile,
            servers=self.tariffs(names, peak, rng) | {"capacity": capacity},
            links=self.ring(names),
            users={
                "name": [*audiences, *hosts],
                "servers": list(names[reach]),
                "count": [*count.T, *[1] * self.servers],
            },
            streams={
                "name": numbered("x", self.streams),
                "producer": hosts[host],
                "viewers": [audiences[rows] for rows in viewers],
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
    hop: Count = 1
    servers: Count = 4
    audiences: Count = 4
    viewers: Count = 4
    reach: Count = 2
    streams: Count = 3
    following: Count = 2
    length: Count = 3


class Week(Day):
    """A week, on 24 servers."""

    name = "week"

    slots: Slots = 7 * SLOTS_A_DAY
    hop: Count = 3
    servers: Count = 24
    audiences: Count = 48
    reach: Count = 4
    streams: Count = 2800
    following: Count = 6


class Month(Week):
    """A whole billing month, on 30 servers."""

    name = "month"

    slots: Slots = 30 * SLOTS_A_DAY
    servers: Count = 30
    audiences: Count = 60
    streams: Count = 12_000


PRESETS = (Tiny, Day, Week, Month)
