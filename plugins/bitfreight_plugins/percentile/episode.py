"""What the episodes of the percentile problems share: the lag, and the measures."""

import copy
import dataclasses
from abc import abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.instance import PercentileInstance

NetworkT = TypeVar("NetworkT")
SeenT = TypeVar("SeenT")


class SlotEpisode(bf.Episode, Generic[NetworkT, SeenT]):
    """A step is a slot. What is seen is a dataclass with `slot`, `demand`, `traffic` and more.

    Attributes:
        _now: The slot as it is.
        _seen: What the controller may know of it.
        _moved: The traffic that has changed place from one slot to the next.
        _spilled: The traffic that was not served where it was sent.
    """

    lags = (0, 1)
    monthly = True
    span_tables = ("outages",)

    _now: SeenT
    _seen: SeenT

    def __init__(self, network: NetworkT, demand: Floats, lag: int) -> None:
        self.steps = len(demand)
        self.volume = float(demand.sum())
        self._network = network
        self._demand = demand
        self._lag = lag
        self._moved = 0.0
        self._spilled = 0.0

    def network(self) -> NetworkT:
        return copy.deepcopy(self._network)

    def observe(self) -> SeenT:
        return copy.deepcopy(self._seen)

    def fall_back(self) -> None:
        self._advance()

    def measures(self) -> dict[str, float]:
        volume = self.volume or 1.0
        return {"moved_share": self._moved / volume, "overflow_share": self._spilled / volume}

    @abstractmethod
    def _advance(self) -> None:
        """Carry out the standing decision, and reveal the next slot."""

    def _reveal(self, now: Any) -> None:
        if not self._lag:
            self._seen = now
        elif now.slot:
            before: Any = self._now
            self._seen = dataclasses.replace(before, slot=now.slot, traffic=now.traffic)
        else:
            self._seen = dataclasses.replace(now, demand=np.full(len(now.demand), np.nan))
        self._now = now


def period_of(instance: PercentileInstance) -> dict[str, Any]:
    """The fields that every problem's `Network` has."""
    calendar = instance.calendar
    return {
        "slots": instance.slots,
        "slot_length": calendar.slot_length if calendar else None,
        "start": calendar.start if calendar else None,
        "free_slots": instance.free_slots,
        "percentile": instance.percentile,
    }
