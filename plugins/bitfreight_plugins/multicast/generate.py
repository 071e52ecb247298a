"""Presets: the set-up of the paper's section 5.1, and one in which protection matters."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.backbone import Backbone, draw_backbone, unusable
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.quantities import MEGABITS_PER_GB, MOST_SLOTS

_SIZE_MEGABITS = (1000, 3000)
_DESTINATIONS = (2, 5)
_RATE_MBPS = (1, 3)
_LOCAL_FLOWS = 4  # on each direction of a busy link


class _Batch(bf.Preset):
    transfers: int = Field(16, ge=1)
    """The size of the batch. The paper has 16 to 30."""
    slots: int = Field(14, ge=3, le=MOST_SLOTS)
    """The horizon, in slots of 1 s."""
    flows: int = Field(50, ge=0)
    """Realtime flows between random nodes in each slot."""
    fluctuation: float = Field(0.3, ge=0, le=100)
    """How far a realtime flow may surge, as a fraction of its rate."""
    protection: int = Field(5, ge=0)
    """The surges that each link keeps room for."""
    max_trees: int = Field(10, ge=1)
    """The trees that a transfer may use at once."""
    max_reroutes: int | None = Field(None, ge=0)
    """How often a transfer may change a tree. Unlimited if not set."""

    @abstractmethod
    def _topology(self) -> str: ...

    def bytes_needed(self) -> float:
        return 1200 * self.transfers + 600 * self.flows * self.slots

    def generate(self, rng: np.random.Generator) -> MulticastInstance:
        backbone = draw_backbone(self._topology(), rng)
        if len(core := backbone.core()) < 2:
            raise unusable(self._topology())
        # Transfers come last, so that a seed gives the same network for every size of batch.
        return MulticastInstance(
            slots=self.slots,
            slot_length="1 s",
            protection=self.protection,
            max_trees=self.max_trees,
            max_reroutes=self.max_reroutes,
            nodes={"name": list(backbone.names)},
            links=backbone.links(),
            realtime=self._realtime(backbone, core, rng),
            transfers=self._transfers(backbone, core, rng),
        )

    def _realtime(
        self, backbone: Backbone, core: Ints, rng: np.random.Generator
    ) -> dict[str, object]:
        """They fit on any paths: the slowest link can take all of them at their peaks."""
        slot = np.repeat(np.arange(self.slots), self.flows)
        most = max(1, self.flows) * _RATE_MBPS[1] * (1 + self.fluctuation)
        scale = min(backbone.scale, backbone.capacity.min() / most)
        ends = _draw_ends(core, len(slot), rng)
        rate = scale * rng.uniform(*_RATE_MBPS, len(slot)).round(2)
        return {**self._flows(backbone, *ends, rate), "start": slot, "end": slot + 1}

    def _flows(
        self, backbone: Backbone, source: Ints, destination: Ints, rate: Floats
    ) -> dict[str, object]:
        return {
            "name": [f"r{number}" for number in range(len(rate))],
            "source": backbone.spelled(source),
            "destination": backbone.spelled(destination),
            "rate": rate,
            "fluctuation": np.full(len(rate), self.fluctuation),
        }

    def _transfers(
        self, backbone: Backbone, core: Ints, rng: np.random.Generator
    ) -> dict[str, object]:
        count = self.transfers
        nodes = core[_draw_distinct(len(core), count, min(len(core), _DESTINATIONS[1] + 1), rng)]
        fan_out = rng.integers(*_DESTINATIONS, count, endpoint=True)
        megabits = 10 * (rng.uniform(*_SIZE_MEGABITS, count) / 10).round()
        release, soft, hard = np.sort(_draw_distinct(self.slots, count, 3, rng)).T
        return {
            "name": [f"t{number}" for number in range(count)],
            "source": backbone.spelled(nodes[:, 0]),
            "destinations": [
                backbone.spelled(row[1 : 1 + many])
                for row, many in zip(nodes, fan_out, strict=True)
            ],
            "size": backbone.scale * megabits / MEGABITS_PER_GB,
            "release": release,
            "soft_deadline": soft,
            "hard_deadline": hard,
        }


class B4(_Batch):
    """The paper's set-up on Google's B4: 12 nodes and 19 links."""

    name = "b4"

    def _topology(self) -> str:
        return self.name


class Usnet(B4):
    """The paper's set-up on USNET: 24 nodes and 43 links."""

    name = "usnet"


class Topology(_Batch):
    """The paper's set-up on any topology, with traffic scaled to the speed of its links."""

    name = "topology"

    topology: str = "b4"
    """A topology's file or name."""

    def _topology(self) -> str:
        return self.topology


class Busy(Topology):
    """Realtime traffic fills about half of every link, so protection matters."""

    name = "busy"

    fluctuation: float = Field(0.5, ge=0, le=1)
    """How far a realtime flow may surge, as a fraction of its rate."""
    protection: int = Field(2, ge=0)
    """The surges that each link keeps room for."""

    def bytes_needed(self) -> float:
        return 1200 * self.transfers + 2000 * self.flows

    def _realtime(
        self, backbone: Backbone, core: Ints, rng: np.random.Generator
    ) -> dict[str, object]:
        """Shortest paths fill at most half of a link, so they fit even if every flow doubles."""
        tail, head, capacity = backbone.hops()
        source, destination = _draw_ends(core, self.flows, rng)
        rate = rng.uniform(*_RATE_MBPS, self.flows)
        crosses = backbone.may_cross(source, destination)
        # A flow takes its share of a quarter of the tightest link that it may cross.
        rate /= (crosses * (rate @ crosses) / (capacity / 4)).max(axis=1)
        # Flows between neighbours make up the half.
        weight = rng.uniform(*_RATE_MBPS, (_LOCAL_FLOWS, len(tail)))
        local = (capacity / 2 - rate @ crosses) * weight / weight.sum(axis=0)
        return self._flows(
            backbone,
            np.r_[source, np.tile(tail, _LOCAL_FLOWS)],
            np.r_[destination, np.tile(head, _LOCAL_FLOWS)],
            np.floor(np.r_[rate, local.ravel()] / backbone.scale * 100) * backbone.scale / 100,
        )


def _draw_ends(core: Ints, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    source, destination = core[_draw_distinct(len(core), count, 2, rng)].T
    return source, destination


def _draw_distinct(below: int, rows: int, each: int, rng: np.random.Generator) -> Ints:
    """Rows of `each` different numbers, in random order."""
    drawn = np.empty((rows, each), np.int64)
    for column in range(each):
        number = rng.integers(below - column, size=rows)
        for taken in np.sort(drawn[:, :column]).T:
            number += number >= taken
        drawn[:, column] = number
    return drawn


PRESETS = (B4, Usnet, Topology, Busy)
