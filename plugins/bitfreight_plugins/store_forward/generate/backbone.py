"""The preset `backbone`: made-up traffic and competing transfers on any topology."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight.files import quote, read_topology
from bitfreight_plugins.quantities import MEGABITS_PER_GB, MOST_SLOTS
from bitfreight_plugins.store_forward.generate.scenarios import STORAGE_PER_GB_HOUR, TRANSIT_PER_GB
from bitfreight_plugins.store_forward.instance import StoreForwardInstance

# A way over a link is numbered 2 * link, and the way back 2 * link + 1.
Exits = Mapping[str, Sequence[tuple[str, int]]]


class Backbone(bf.Preset):
    """Competing transfers on any topology, whose links are quiet at different hours."""

    name = "backbone"

    topology: str = "b4"
    """A topology's file or name."""
    slots: int = Field(24, ge=1, le=MOST_SLOTS)
    """The horizon."""
    slot_minutes: float = Field(60, ge=0.01, le=1e6)
    """The length of a slot."""
    transfers: int = Field(6, ge=1)
    """Each has its own ends, and a window of at least half the horizon."""
    fill: float = Field(0.8, gt=0, le=1)
    """How much a transfer needs of its even share of the room on a shortest path."""
    link_mbps: float = Field(10_000, gt=0, le=1e9)
    """The speed of links for which the topology gives none."""

    def bytes_needed(self) -> float:
        return 70 * self.slots * len(read_topology(self.topology).links) + 600 * self.transfers

    def generate(self, rng: np.random.Generator) -> StoreForwardInstance:
        network = read_topology(self.topology)
        links = [link for link in network.links if link.tail != link.head]
        capacity = np.array([self._speed(link.mbps) for link in links])
        exits: dict[str, list[tuple[str, int]]] = {}
        for row in np.flatnonzero(capacity).tolist():
            exits.setdefault(links[row].tail, []).append((links[row].head, 2 * row))
            if not links[row].is_one_way:
                exits.setdefault(links[row].head, []).append((links[row].tail, 2 * row + 1))
        if not exits:
            raise bf.InputError(
                f"preset {self.name}, option topology: no link of {quote(self.topology)} can "
                "carry data between two nodes; choose another"
            )
        # Topologies have no common way to say where a node is, so time zones follow hops.
        paths = _shortest_paths(exits, list(exits)[rng.integers(len(exits))])
        hops = np.array([len(paths.get(link.tail, ())) for link in links])
        load = (capacity * self._busy_shares(0.5 * hops / max(1, hops.max()), rng)).round(6)
        gb_per_mbps = 60 * self.slot_minutes / MEGABITS_PER_GB
        linked = {end for link in links for end in (link.tail, link.head)}
        gb_an_hour = np.median(capacity[capacity > 0]) * 3600 / MEGABITS_PER_GB
        storage = np.ceil(gb_an_hour * rng.uniform(0.5, 2, len(network.nodes)))
        return StoreForwardInstance(
            slots=self.slots,
            slot_length=f"{self.slot_minutes} min",
            nodes={
                "name": list(network.nodes),
                "storage": storage * [name in linked for name in network.nodes],
                "storage_price_per_gb_hour": STORAGE_PER_GB_HOUR,
            },
            links={
                "from": [link.tail for link in links],
                "to": [link.head for link in links],
                "duplex": ["one-way" if link.is_one_way else "full" for link in links],
                "capacity": capacity,
                "load": list(load.T),
                "paid_up_to": "p95",
                "price_per_gb": (TRANSIT_PER_GB * rng.uniform(0.5, 1.5, len(links))).round(4),
            },
            transfers=self._transfers(exits, np.maximum(capacity - load, 0) * gb_per_mbps, rng),
        )

    def _speed(self, mbps: float | None) -> float:
        return self.link_mbps if mbps is None or math.isinf(mbps) else mbps

    def _busy_shares(self, zones: Floats, rng: np.random.Generator) -> Floats:
        """The share of each link that other traffic takes, indexed `[slot, link]`."""
        days = np.arange(self.slots) * self.slot_minutes / (24 * 60)
        local = days[:, None] - zones + rng.normal(0, 0.04, len(zones))
        daily = 0.75 + 0.25 * np.cos(2 * np.pi * (local - 21 / 24))
        # Each day has a level of its own, and the load drifts from one to the next.
        _, day = np.unique(np.floor(days), return_inverse=True)
        levels = rng.lognormal(0, 0.1, (day[-1] + 2, len(zones)))
        drift = days[:, None] % 1
        level = levels[day] * (1 - drift) + levels[day + 1] * drift
        shares = rng.uniform(0.4, 0.7, len(zones)) * daily * level
        return np.minimum(shares * rng.lognormal(0, 0.03, shares.shape), 0.9).round(3)

    def _transfers(
        self, exits: Exits, room_gb: Floats, rng: np.random.Generator
    ) -> dict[str, object]:
        """A plan exists: each can take a shortest path, with an even share of every link on it."""
        count = self.transfers
        senders = list(exits)
        window = rng.integers(math.ceil(self.slots / 2), self.slots + 1, count)
        release = rng.integers(self.slots - window + 1)
        spans = list(map(slice, release, release + window))
        sources = [senders[row] for row in rng.integers(len(senders), size=count)]
        destinations: list[str] = []
        routes: list[Ints] = []
        users = np.zeros((self.slots, 2 * room_gb.shape[1]), np.int64)
        for source, span in zip(sources, spans, strict=True):
            paths = _shortest_paths(exits, source)
            # From the far half, as neighbours need no storage and get in nobody's way.
            destinations.append(list(paths)[rng.integers(len(paths) // 2, len(paths))])
            routes.append(np.array(paths[destinations[-1]]))
            users[span, routes[-1]] += 1
        shares = [
            (room_gb[span, ways // 2] / users[span, ways]).min(axis=1).sum()
            for span, ways in zip(spans, routes, strict=True)
        ]
        return {
            "name": [f"t{number}" for number in range(count)],
            "source": sources,
            "destination": destinations,
            "size": np.floor(1000 * self.fill * np.array(shares)) / 1000,
            "release": release,
            "deadline": release + window,
        }


def _shortest_paths(exits: Exits, source: str) -> dict[str, list[int]]:
    """The ways to each node that can be reached, nearest first."""
    paths: dict[str, list[int]] = {source: []}
    reached = [source]
    for node in reached:
        for neighbour, way in exits.get(node, ()):
            if neighbour not in paths:
                paths[neighbour] = [*paths[node], way]
                reached.append(neighbour)
    return paths
