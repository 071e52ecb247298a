"""Presets: calls among nearby users, from a toy to a month of five-minute slots."""

import numpy as np

from bitfreight_plugins.percentile.rtc.instance import RtcInstance
from bitfreight_plugins.percentile.traffic import (
    SLOTS_A_DAY,
    Count,
    Percentile,
    Slots,
    TwoOrMore,
    nearest,
    numbered,
)
from bitfreight_plugins.percentile.trees.generate import RingPreset, most_copies, some_near


class Day(RingPreset):
    """A day of five-minute slots, with unequal prices, commits and an outage."""

    name = "day"

    servers: Count = 12
    """Servers, on a ring around the world."""
    users: TwoOrMore = 200
    """Users, each in their own time zone."""
    reach: Count = 3
    """How many of the nearest servers a user may use."""
    groups: Count = 400
    """Calls in the whole period."""
    members: TwoOrMore = 5
    """The most that a call has."""
    length: Count = 8
    """How many slots a call lasts, on average."""

    def bytes_needed(self) -> float:
        by_user = 1000 + 25 * self.servers + 100 * min(self.reach, self.servers)
        members = min(self.members, self.users)
        return self.ring_bytes(self.servers, self.groups, members) + self.users * by_user

    def generate(self, rng: np.random.Generator) -> RtcInstance:
        names = numbered("s", self.servers)
        places = np.arange(self.servers) / self.servers
        users = numbered("u", self.users)
        homes = rng.random(self.users)
        reach = nearest(homes, places, self.reach)
        rate = rng.integers(1, 5, self.users).astype(np.float64)
        longitudes, start, end = self.sessions(self.groups, self.length, self.servers, rng)
        members = [
            some_near(longitude, homes, int(rng.integers(2, self.members + 1)), rng)
            for longitude in longitudes
        ]
        # Capacities leave room for everyone at their nearest server, so a plan exists.
        load = np.zeros((self.groups, self.servers))
        for group, rows in enumerate(members):
            own = reach[rows, 0]
            load[group] = np.bincount(own, rate[rows].sum() - rate[rows], self.servers)
            for user, server in zip(rows, own, strict=True):
                load[group] += rate[user] * most_copies(server, own, self.servers)
        peak = self.peak(start, end, load)
        capacity = np.ceil(peak * rng.uniform(1, 1.5, self.servers))
        return RtcInstance(
            slots=self.slots,
            percentile=self.percentile,
            servers=self.tariffs(names, peak / 2, rng) | {"capacity": capacity},
            links=self.ring(names),
            users={"name": users, "servers": list(names[reach]), "rate": rate},
            groups={
                "name": numbered("g", self.groups),
                "members": [users[rows] for rows in members],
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
    users: TwoOrMore = 6
    reach: Count = 2
    groups: Count = 3
    members: TwoOrMore = 3
    length: Count = 2


class Week(Day):
    """A week, on 24 servers."""

    name = "week"

    slots: Slots = 7 * SLOTS_A_DAY
    hop: Count = 3
    servers: Count = 24
    users: TwoOrMore = 1000
    reach: Count = 4
    groups: Count = 7000


class Month(Week):
    """A whole billing month, on 30 servers."""

    name = "month"

    slots: Slots = 30 * SLOTS_A_DAY
    servers: Count = 30
    users: TwoOrMore = 2000
    groups: Count = 30_000


PRESETS = (Tiny, Day, Week, Month)
