"""What the charts share: the axis of time, and a choice among too many transfers."""

import math

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.instance import MulticastInstance

_MOST_STEPS = 200
_MOST_TRANSFERS = 200
BLUE = "#2563a8"
ORANGE = "#e08a1e"
GREY = "#b9c0cb"
RED = "#c4443c"
INK = "#1d2430"


class Time:
    """The horizontal axis, on which a step is `width` slots."""

    def __init__(self, instance: MulticastInstance) -> None:
        slots, seconds = instance.slots, instance.slot_length
        self.width = math.ceil(slots / _MOST_STEPS)
        self.edges = np.r_[0 : slots : self.width, slots].astype(np.int32)
        self.about = f" Each step covers {self.width} slots." if self.width > 1 else ""
        unit, size = ("h", 3600) if seconds >= 3600 else ("min", 60) if seconds >= 60 else ("s", 1)
        title = f"Slot (of {seconds / size:g} {unit})"
        self.axis: dict[str, object] = {"title": title, "range": [0, slots]}
        self.axis |= {"dtick": 1} if slots <= 24 else {}

    def sums(self, by_slot: Floats) -> Floats:
        return np.add.reduceat(by_slot, self.edges[:-1])


def thin_out(transfers: Ints) -> tuple[Ints, str]:
    """At most as many as a chart can show, and a sentence if that is not all."""
    if len(transfers) <= _MOST_TRANSFERS:
        return transfers, ""
    kept = transfers[np.linspace(0, len(transfers) - 1, _MOST_TRANSFERS).astype(np.int64)]
    return kept, f" These are {_MOST_TRANSFERS} of the {len(transfers):,}, evenly spaced."
