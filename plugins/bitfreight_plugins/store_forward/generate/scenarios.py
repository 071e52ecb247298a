"""The presets `scenario-1` to `scenario-3`: the paper's transfer from Europe to South America."""

from typing import ClassVar

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.store_forward.instance import StoreForwardInstance

# The paper's monthly prices in dollars, in the units of an instance. A month has 720 hours.
TRANSIT_PER_GB = 0.0926  # 30,000 for 1 Gb/s, which moves 324,000 GB
STORAGE_PER_GB_HOUR = 0.000556  # 0.40 for 1 GB

_HOURS = 24
_CAPACITY_MBPS = 10_000
_BUSY_MBPS = 6000
_TRANSIT_NODES = ("T1", "T2", "T3")
# The ends of each link, the hour at which it is quietest, the part of its load that is gone by
# then, and its share of the transit price.
_LINKS = (
    *(("V", transit, 4, 0.5, 1.0) for transit in _TRANSIT_NODES),
    *((transit, "U", 14, 0.25, 1.0) for transit in _TRANSIT_NODES),
    ("T2", "T3", 4, 0.25, 0.5),
)


class Scenario2(bf.Preset):
    """The paper's day from Europe to South America, with storage at three transit providers."""

    name = "scenario-2"
    has_storage: ClassVar[bool] = True
    peak_factor: ClassVar[float] = 1

    terabytes: float = Field(18, gt=0, le=60)
    """The size of the transfer. The paper sends 6, 18 and 30."""

    def generate(self, rng: np.random.Generator) -> StoreForwardInstance:
        storage = {"storage": "unlimited", "storage_price_per_gb_hour": STORAGE_PER_GB_HOUR}
        return StoreForwardInstance(
            slots=_HOURS,
            slot_length="1 h",
            nodes=[{"name": name, **storage} for name in _TRANSIT_NODES if self.has_storage],
            links=[self._link(*link, rng) for link in _LINKS],
            transfers=[
                {"name": "bulk", "source": "V", "destination": "U", "size": 1000 * self.terabytes}
            ],
        )

    def _link(
        self,
        tail: str,
        head: str,
        quietest: int,
        depth: float,
        share: float,
        rng: np.random.Generator,
    ) -> dict[str, object]:
        night = np.cos(2 * np.pi * (np.arange(_HOURS) - quietest - rng.uniform(-1, 1)) / _HOURS)
        valley = depth * rng.uniform(0.9, 1.1) * np.maximum(night, 0)
        is_peak = night < -0.5  # the eight hours furthest from the valley
        return {
            "from": tail,
            "to": head,
            "capacity": _CAPACITY_MBPS,
            "delay": 1,
            "load": np.round(_BUSY_MBPS * (1 - valley) * rng.uniform(0.99, 1.01, _HOURS)),
            "paid_up_to": "p95",
            "price_per_gb": TRANSIT_PER_GB * share * np.where(is_peak, self.peak_factor, 1),
        }


class Scenario1(Scenario2):
    """The same day without storage."""

    name = "scenario-1"
    has_storage = False


class Scenario3(Scenario2):
    """The same day with storage, and with prices doubled in each link's peak hours."""

    name = "scenario-3"
    peak_factor = 2
