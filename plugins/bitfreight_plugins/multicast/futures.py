"""An instance with another future, by which the conformance suite tests a controller."""

import numpy as np

import bitfreight as bf
from bitfreight_plugins.multicast.instance import MulticastInstance


def other_future(instance: MulticastInstance, slot: int, rng: np.random.Generator) -> bf.Instance:
    """From `slot` on, other transfers are released. Links and realtime flows are known ahead."""
    document = instance.to_dict()
    transfers = instance.transfers
    rows = document["transfers"]
    later = [
        {
            "name": f"later {number} than slot {slot}",
            "source": rows[like]["source"],
            "destinations": rows[like]["destinations"],
            "size": transfers.size[like] * rng.uniform(0.2, 2),
            "release": int(rng.integers(slot, instance.slots)) if number else slot,
            "hard_deadline": instance.slots,
            "profit": transfers.profit[like] * rng.uniform(0.2, 5),
        }
        for number, like in enumerate(rng.permutation(len(rows)))
    ]
    # The new ones come first, so that a row's number would give them away.
    document["transfers"] = later + [rows[row] for row in np.flatnonzero(transfers.release < slot)]
    return bf.load(document)
