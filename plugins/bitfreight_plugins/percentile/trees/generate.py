"""What the presets of the tree problems share: a ring around the world, and times of day."""

from typing import Any

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.traffic import Count, TrafficPreset, around_the_world

Columns = dict[str, Any]


class RingPreset(TrafficPreset):
    """Relays are spread evenly around the world, and linked to their neighbours."""

    hop: Count = 2
    """How many neighbours on each side a link leads to."""

    def ring_bytes(self, relays: int, sessions: int, ends: int) -> float:
        """About the memory for that many streams or calls, each with that many ends."""
        by_relay = 40 * self.slots + 1000 * min(self.hop, relays) + 25 * sessions
        return relays * by_relay + sessions * (1000 + 100 * ends)

    def ring(self, names: Any) -> list[Columns]:
        pairs = {
            tuple(sorted((one, (one + step) % len(names))))
            for one in range(len(names))
            for step in range(1, min(self.hop + 1, len(names)))
        }
        return [{"from": names[one], "to": names[other]} for one, other in sorted(pairs)]

    def link_outages(self, names: Any, rng: np.random.Generator) -> list[Columns]:
        """One link fails every four days. Never two at once, so the ring stays connected."""
        links = self.ring(names)
        return [
            links[rng.integers(len(links))] | {"start": start, "end": end}
            for start, end in (self.outage_spans(rng) if len(names) > 2 else ())
        ]

    def sessions(
        self, count: int, length: int, places: int, rng: np.random.Generator
    ) -> tuple[Floats, Ints, Ints]:
        """The longitude, start and end of streams or calls, which follow the local time of day."""
        activity = self.activity(np.arange(places) / places, rng).ravel()
        middle, place = np.divmod(
            rng.choice(len(activity), count, p=activity / activity.sum()), places
        )
        lengths = np.ceil(rng.uniform(0.5, 1.5, count) * length).astype(np.int64)
        start = middle - lengths // 2
        return place / places, np.maximum(start, 0), np.minimum(start + lengths, self.slots)

    def peak(self, start: Ints, end: Ints, amounts: Floats) -> Floats:
        """The most that `amounts[session, relay]` add up to in any slot, for each relay."""
        changes = np.zeros((self.slots + 1, amounts.shape[1]))
        np.add.at(changes, start, amounts)
        np.subtract.at(changes, end, amounts)
        return changes.cumsum(axis=0).max(axis=0)

    def tariffs(self, names: Any, peak: Floats, rng: np.random.Generator) -> Columns:
        return {
            "name": names,
            "price_per_mbps": rng.uniform(0.3, 0.6, len(names)).round(2),
            "commit": np.floor(0.05 * peak) * (rng.random(len(names)) < 0.4),
        }


def some_near(
    longitude: float, places: Floats, count: int, rng: np.random.Generator, scatter: float = 0.04
) -> Ints:
    """Rows of `places`, drawn mostly from the same part of the world."""
    distance = around_the_world(longitude, places) + rng.gumbel(0, scatter, len(places))
    return np.sort(np.argpartition(distance, min(count, len(places)) - 1)[:count])


def most_copies(root: int, ends: Ints, relays: int) -> Floats:
    """The most copies that each relay sends if a stream goes round the ring, with one link down.

    With `ends` on one side only, it still may have to go the long way. Capacities of at least
    this always leave a plan.
    """
    copies = np.full(relays, float(np.any(ends != root)))
    copies[root] *= 2
    return copies
