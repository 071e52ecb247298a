"""The ways in which realtime rates are drawn."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight.files import quote, suggest
from bitfreight_plugins.multicast.instance import MulticastInstance

_OPTION_OF = {
    "peaks": "peak_probability",
    "swings": "peak_probability",
    "uniform": None,
    "surges": "surges",
}
_PEAK_PROBABILITY = 0.5


@dataclass(frozen=True)
class Demand:
    kind: str
    peak_probability: float
    surges: int

    def __str__(self) -> str:
        chance = f"with probability {self.peak_probability:g}"
        return {
            "peaks": f"each flow peaks {chance}",
            "swings": f"each flow swings fully up or down {chance}",
            "uniform": "each flow is anywhere in its range",
            "surges": f"{self.surges} of the flows peak in each slot",
        }[self.kind]

    def draw(self, flows: int, trials: int, rng: np.random.Generator) -> Floats:
        """Where each flow of a slot is in its range, from -1 to 1, indexed `[flow, trial]`."""
        uniform = rng.random((flows, trials))
        if self.kind == "uniform":
            return 2 * uniform - 1
        if self.kind == "surges":
            return (uniform.argsort(axis=0) < self.surges).astype(np.float64)
        moves = (uniform < self.peak_probability).astype(np.float64)
        return moves - 2 * (uniform < self.peak_probability / 2) if self.kind == "swings" else moves


def choose_demand(
    instance: MulticastInstance,
    kind: str | None,
    peak_probability: float | None = None,
    surges: int | None = None,
) -> Demand:
    if kind is None:
        kind = "peaks" if surges is None else "surges"
    if kind not in _OPTION_OF:
        raise bf.InputError(f"demand: {quote(kind)} is not allowed; {suggest(kind, _OPTION_OF)}")
    for name, value in {"peak_probability": peak_probability, "surges": surges}.items():
        if value is not None and name != _OPTION_OF[kind]:
            raise bf.InputError(f"{name} means nothing to the demand {kind}; leave one out")
    if peak_probability is None:
        stated = instance.peak_probability
        peak_probability = _PEAK_PROBABILITY if math.isnan(stated) else stated
    elif not (isinstance(peak_probability, Real) and 0 <= peak_probability <= 1):
        raise bf.InputError(
            f"peak_probability: {quote(peak_probability)} is not allowed; give one from 0 to 1"
        )
    surges = instance.protected_surges if surges is None else surges
    require_count("surges", surges, 0)
    return Demand(kind, peak_probability, surges)


def require_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise bf.InputError(
            f"{name}: {quote(value)} is not allowed; give a whole number from {least}"
        )
