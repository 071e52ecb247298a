"""Presets: calls among nearby users, from a toy to a month of five-minute slots."""

import numpy as np
from pydantic import Field

from bitfreight_plugins.percentile.rtc.instance import RtcInstance
from bitfreight_plugins.percentile.traffic import SLOTS_A_DAY, nearest
from bitfreight_plugins.percentile.trees.generate import (
    RingPreset,
    most_copies,
    numbered,
    some_near,
)


class Day(RingPreset):
    """A day of five-minute slots, with unequal prices, commits and an outage."""

    name = "day"

    servers: int = Field(12, ge=1)
    """Servers, on a ring around the world."""
    users: int = Field(200, ge=2)
    """Users, each in their own time zone."""
    reach: int = Field(3, ge=1)
    """How many of the nearest servers a user may use."""
    groups: int = Field(400, ge=1)
    """Calls in the whole period."""
    members: int = Field(5, ge=2)
    """The most that a call has."""
    length: int = Field(8, ge=1)
    """How many slots a call lasts, on average."""

    def generate(self, rng: np.random.Generator) -> RtcInstance:
        names, places = numbered("s", self.servers), np.arange(self.servers) / self.servers
        users, homes = numbered("u", self.users), rng.random(self.users)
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

    slots: int = Field(4, ge=1)
    percentile: float = Field(75, gt=0, le=100)
    hop: int = Field(1, ge=1)
    servers: int = Field(4, ge=1)
    users: int = Field(6, ge=2)
    reach: int = Field(2, ge=1)
    groups: int = Field(3, ge=1)
    members: int = Field(3, ge=2)
    length: int = Field(2, ge=1)


class Week(Day):
    """A week, on 24 servers."""

    name = "week"

    slots: int = Field(7 * SLOTS_A_DAY, ge=1)
    hop: int = Field(3, ge=1)
    servers: int = Field(24, ge=1)
    users: int = Field(1000, ge=2)
    reach: int = Field(4, ge=1)
    groups: int = Field(7000, ge=1)


class Month(Week):
    """A whole billing month, on 30 servers."""

    name = "month"

    slots: int = Field(30 * SLOTS_A_DAY, ge=1)
    servers: int = Field(30, ge=1)
    users: int = Field(2000, ge=2)
    groups: int = Field(30_000, ge=1)


PRESETS = (Tiny, Day, Week, Month)
