"""The preset `mixture`: backbones of many shapes, prices and degrees of tightness, to train on.

Every draw has a plan. Most have few slots and transfers, because trying other orders takes a time
that grows with the transfers cubed. The paper's scenarios have one transfer, and so no order.
"""

import numpy as np

import bitfreight as bf
from bitfreight_envs.sources import Mixture

_TOPOLOGIES = {
    "b4": 0.45,
    "sndlib/abilene": 0.15,
    "sndlib/polska": 0.1,
    "sndlib/nobel-us": 0.1,
    "sndlib/atlanta": 0.1,
    "usnet": 0.1,
}
_SLOTS = (6, 8, 12, 12, 24, 24)
_MOST_TRANSFERS = 14
_TRANSFERS = (4, 5, 6, 6, 7, 8, 8, 9, 10, 10, _MOST_TRANSFERS)
_MOST_SLOTS_IF_LARGE = 12
_REPRICED_SHARE = 0.3


def draw(seed: int) -> bf.Instance:
    rng = np.random.default_rng([seed, 1])  # apart from the preset's own stream
    topology = str(rng.choice(list(_TOPOLOGIES), p=list(_TOPOLOGIES.values())))
    transfers = int(rng.choice(_TRANSFERS))
    slots = int(rng.choice(_SLOTS))
    if topology == "usnet" or transfers == _MOST_TRANSFERS:
        slots = min(slots, _MOST_SLOTS_IF_LARGE)
    options = {
        "topology": topology,
        "transfers": transfers,
        "slots": slots,
        "slot_minutes": 24 * 60 / slots,
        "fill": min(round(rng.uniform(0.3, 1.05), 2), 1),
    }
    instance = bf.generate("store-forward", "backbone", seed=seed, options=options)
    return _repriced(instance, rng) if rng.random() < _REPRICED_SHARE else instance


def largest() -> bf.Instance:
    options = {"topology": "usnet", "transfers": _MOST_TRANSFERS, "slots": max(_SLOTS)}
    return bf.generate("store-forward", "backbone", options=options)


def _repriced(instance: bf.Instance, rng: np.random.Generator) -> bf.Instance:
    """Storage is dearer or cheaper, and may have fees. Some links have nothing paid for already."""
    document = instance.to_dict()
    storage_factor = rng.lognormal(0, 1.2)
    highest_fee = rng.choice([0, 0, 30, 200])
    for node in document["nodes"]:
        node["storage_price_per_gb_hour"] *= storage_factor
        node["storage_flat_fee"] = rng.uniform(0, highest_fee)
    unpaid_share = rng.choice([0, 0.3])
    for link in document["links"]:
        link["price_per_gb"] *= rng.lognormal(0, 0.5)
        if rng.random() < unpaid_share:
            del link["paid_up_to"]
    return bf.load(document)


MIXTURE = Mixture(draw, largest)
