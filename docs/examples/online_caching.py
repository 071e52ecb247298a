"""The problem of caching.py, step by step: each file is kept or let go as it is published."""

from typing import NamedTuple

from caching import Caching, MostWantedFirst

import bitfreight as bf


class Published(NamedTuple):
    size: float
    downloads: float
    room: float


class Arrivals(bf.Episode):
    def __init__(self, instance, lag):
        self.steps = len(instance.files)
        self.files = instance.files
        self.disk = instance.disk
        self.cached = []
        self.step = 0

    def network(self):
        return self.disk

    def observe(self):
        room = self.disk - self.files.size[self.cached].sum()
        return Published(self.files.size[self.step], self.files.downloads[self.step], room)

    def apply(self, decision):
        seen = self.observe()
        if not isinstance(decision, bool):
            raise bf.BadDecision(f"{decision!r} is neither True nor False")
        if decision and seen.size > seen.room:
            raise bf.BadDecision(f"{self.files.name[self.step]} does not fit")
        if decision:
            self.cached.append(self.step)
        self.step += 1

    def fall_back(self):
        self.apply(False)

    def plan(self):
        return {"cached": {"file": self.cached}}


class OnlineCaching(Caching):
    episode_type = Arrivals


class Hindsight(MostWantedFirst):
    """The solver auto of caching.py, which sees every file."""


class Threshold(bf.Controller):
    """Keep a file if it fits and is wanted often enough."""

    name = "auto"
    problem = "caching"

    class Options(bf.Options):
        downloads: float = 60
        """The fewest downloads that earn a place."""

    def decide(self, seen):
        return seen.size <= seen.room and seen.downloads >= self.options.downloads
