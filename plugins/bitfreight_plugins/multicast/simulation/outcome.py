"""What a replay found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Replay:
    """A trial is one play of the whole horizon, and a probability is a share of the trials."""

    demand: str  # in words
    trials: int
    seed: int
    protection: int
    overflow_probability: float  # that some link overflows in some slot
    worst_overflow_probability: float  # of the one link and slot that overflows most often
    miss_probability: float  # that some admitted transfer misses its hard deadline
    mean_throttled: float  # transfers in a trial
    mean_missed: float
    planned_profit: float
    mean_profit: float
    overflows_by_link: Mapping[str, float]  # probabilities above 0, highest first
    misses_by_transfer: Mapping[str, float]

    def summary(self) -> dict[str, Any]:
        """Every field, as `bitfreight replay --json` prints it."""
        return asdict(self)
