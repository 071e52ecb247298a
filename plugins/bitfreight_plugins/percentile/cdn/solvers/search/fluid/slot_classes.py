"""Classes of slots with like demand and about equal size, so that one slot can stand for each."""

import numpy as np

from bitfreight import Floats, Ints

_FEATURES = 32
_POWER_STEPS = 4


def slot_classes(demand: Floats, count: int) -> list[Ints]:
    """Halve the slots along their principal axis, again and again. The busiest class is first.

    Args:
        demand: `[slot, customer]`.
        count: How many classes there are to be, if there are that many slots.
    """
    slots, customers = demand.shape
    if count >= slots:
        classes = list(np.arange(slots)[:, None])
    else:
        # A random projection keeps distances, and makes the halving cheap.
        features = demand @ np.random.default_rng(0).normal(size=(customers, _FEATURES))
        classes = _halved(features, np.arange(slots), count)
    total = demand.sum(axis=1)
    return sorted(classes, key=lambda members: -total[members[0]])


def _halved(features: Floats, members: Ints, count: int) -> list[Ints]:
    if count == 1:
        return [np.roll(members, -(len(members) // 2))]  # one from the middle goes first
    centred = features[members] - features[members].mean(axis=0)
    along = centred @ centred[np.argmax((centred**2).sum(axis=1))]
    for _ in range(_POWER_STEPS):
        along = centred @ (along / (np.abs(along).max() or 1) @ centred)
    members = members[np.argsort(along, kind="stable")]
    half = count // 2
    cut = len(members) * half // count
    return _halved(features, members[:cut], half) + _halved(features, members[cut:], count - half)
