"""The preset `mixture`: instances of many sizes, prices and degrees of tightness, to train on.

Every draw has a plan. Most are small, because an episode's time grows with its requests squared.
"""

import math
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_envs.sources import Mixture
from bitfreight_plugins.provisioning.instance import ProvisioningInstance

_MOST_SOURCES = 10
_MOST_DESTINATIONS = 32
_SHARES = {
    "scenario-1": 0.12,
    "scenario-2": 0.12,
    "scenario-3": 0.16,
    "homogeneous": 0.05,
    "tight": 0.43,
    "transportation": 0.12,
}
_SPARE = (0.0, 0.02, 0.02, 0.05, 0.1, 0.3, 1.0)
_PAPER_SIZE_SHARE = 0.3
_REPRICED_SHARE = 0.35


def draw(seed: int) -> bf.Instance:
    rng = np.random.default_rng([seed, 1])  # apart from the preset's own stream
    kind = str(rng.choice(list(_SHARES), p=list(_SHARES.values())))
    sources = int(rng.integers(2, _MOST_SOURCES + 1))
    destinations = round(_log_uniform(6, _MOST_DESTINATIONS, rng))
    if kind == "transportation":
        return _transportation(sources, destinations, rng)
    options: dict[str, Any] = {"sources": 4, "destinations": 20}
    if rng.random() > _PAPER_SIZE_SHARE:
        options = {"sources": sources, "destinations": destinations}
        if kind != "homogeneous" and rng.random() < 0.5:
            options["copies"] = int(rng.integers(2, sources + 1))
    if kind == "tight":
        options["spare"] = float(rng.choice(_SPARE))
    if kind == "homogeneous":
        options["hours"] = hours = round(rng.uniform(3, 12), 1)
        needed = options["destinations"] * 200 * 8000 / (3600 * hours)
        options["source_mbps"] = math.ceil(needed / options["sources"] * (1 + rng.choice(_SPARE)))
    instance = bf.generate("provisioning", kind, seed=seed, options=options)
    return _repriced(instance, rng) if rng.random() < _REPRICED_SHARE else instance


def largest() -> bf.Instance:
    options = {
        "sources": _MOST_SOURCES,
        "destinations": _MOST_DESTINATIONS,
        "copies": _MOST_SOURCES,
    }
    return bf.generate("provisioning", "scenario-1", options=options)


def _repriced(instance: bf.Instance, rng: np.random.Generator) -> bf.Instance:
    """Set-up costs weigh from a tenth to ten times as much, and differ more between tunnels."""
    document = instance.to_dict()
    factor = _log_uniform(0.1, 10, rng)
    document["tunnel_defaults"]["setup_cost"] *= factor
    for tunnel in document.get("tunnels", ()):
        tunnel["setup_cost"] *= factor * rng.lognormal(0, 0.3)
    return bf.load(document)


def _transportation(sources: int, destinations: int, rng: np.random.Generator) -> bf.Instance:
    """Fixed-charge transportation: one item, and a price of its own for every tunnel."""
    rates = rng.integers(10, 100, destinations)
    supply = rates.sum() * (1 + rng.choice(_SPARE))
    source_names = np.array([f"s{number}" for number in range(sources)])
    destination_names = [f"d{number}" for number in range(destinations)]
    tunnels = sources * destinations
    return ProvisioningInstance(
        items=[{"name": "goods", "size": 1}],
        sources={
            "name": source_names,
            "capacity": np.ceil(supply * rng.dirichlet(np.full(sources, 4.0))),
        },
        destinations={"name": destination_names},
        requests={"destination": destination_names, "item": "goods", "rate": rates},
        tunnels={
            "source": np.repeat(source_names, destinations),
            "destination": destination_names * sources,
            "setup_cost": rng.uniform(1, 4, tunnels) * _log_uniform(20, 5000, rng),
            "price_per_mbps": rng.uniform(3, 8, tunnels),
        },
    )


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


MIXTURE = Mixture(draw, largest)
