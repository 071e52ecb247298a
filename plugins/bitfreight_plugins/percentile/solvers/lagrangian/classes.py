"""Classes of slots with like demand, which share their prices."""

import heapq
from collections.abc import Generator

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.solvers.lagrangian.relaxation import Traffic

_POWER_ITERATIONS = 4
_AXIS_SAMPLE = 256  # slots
_SPLITS_A_STEP = 16


def split(
    demand: Floats, classes: list[Ints], weight: Floats, count: int
) -> Generator[None, None, tuple[list[Ints], Ints]]:
    """Halve the most varied class across its principal axis, until there are `count`.

    Args:
        demand: `[slot, customer]`.
        classes: The slots of each.
        weight: How much variance matters in each.
        count: The most classes to make.

    Returns:
        The new classes, and the old class of each.
    """

    def entry(slots: Ints, old: int) -> tuple[float, int, int, Ints]:
        spread = weight[old] * len(slots) * _sample(demand, slots).var(axis=0).sum()
        return -float(spread), int(slots[0]), old, slots

    heap = [entry(slots, old) for old, slots in enumerate(classes)]
    heapq.heapify(heap)
    while len(heap) < count and heap[0][0] < 0:
        _, _, old, slots = heapq.heappop(heap)
        along = demand[slots] @ _principal_axis(_sample(demand, slots))
        for half in np.array_split(slots[np.argsort(along, kind="stable")], 2):
            heapq.heappush(heap, entry(half, old))
        if len(heap) % _SPLITS_A_STEP == 0:
            yield
    return [slots for *_, slots in heap], np.array([old for _, _, old, _ in heap])


def dissolve(classes: list[Ints], is_dissolved: Bools) -> tuple[list[Ints], Ints]:
    """Make each slot of some classes a class of its own. It returns what `split` does."""
    parts = [
        list(slots[:, None]) if dissolves else [slots]
        for slots, dissolves in zip(classes, is_dissolved, strict=True)
    ]
    old = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return [slots for part in parts for slots in part], old


def mean_traffic(traffic: Traffic, classes: list[Ints]) -> Traffic:
    """One row for each class. A route is up if it ever is."""
    slots = np.concatenate(classes)
    sizes = np.array([len(one) for one in classes])
    starts = np.cumsum(sizes) - sizes
    demand, most, miss_rate = (
        np.add.reduceat(series[slots], starts) / sizes[:, None] for series in traffic[:3]
    )
    is_up = np.logical_or.reduceat(traffic.is_up[traffic.period[slots]], starts)
    return Traffic(demand, most, miss_rate, is_up, np.arange(len(classes)))


def _sample(demand: Floats, slots: Ints) -> Floats:
    return demand[slots[:: 1 + len(slots) // _AXIS_SAMPLE]]


def _principal_axis(demand: Floats) -> Floats:
    centred = demand - demand.mean(axis=0)
    axis: Floats = centred[np.argmax((centred**2).sum(axis=1))]
    for _ in range(_POWER_ITERATIONS):
        axis = centred @ (axis / (np.abs(axis).max() or 1)) @ centred
    return axis / (np.abs(axis).max() or 1)
