"""The bill, in the exact programs that all five problems write for other solvers.

    minimise  sum(price[i] * billed[i]),  with billed[i] >= commit[i]
    traffic[t, i] <= billed[i] + M[t, i] * bursts[t, i]
    sum(bursts[t, i] for t) <= free_slots

M is the most that the traffic can exceed the commit. Each side has its own binaries.
"""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance

TERMS_FOR_A_METER = 8  # in one slot


class Meters(NamedTuple):
    """One side of every payer. The arrays are indexed `[slot, payer]`."""

    side: str
    traffic: Ints  # variables, in Mb/s
    sums: Ints  # the rows to which a problem adds what makes up that traffic
    most: Floats


def add_meters(
    model: bf.LinearModel, payers: Billed, side: str, capacity: Floats, most: Floats
) -> Meters:
    """`most` is finite, and no less than the traffic of any plan that wastes nothing."""
    axes = (("t", np.arange(len(most))[:, None]), (payers.name, np.arange(len(payers))))
    traffic = model.variables(side, *axes, upper=capacity)
    sums = model.equal(f"{side}_sum", *axes)
    model.add(sums, traffic, -1)
    return Meters(side, traffic, sums, np.minimum(most, capacity))


def add_bill(
    model: bf.LinearModel, instance: PercentileInstance, payers: Billed, *sides: Meters
) -> None:
    each = (payers.name, np.arange(len(payers)))
    billed = model.variables("billed", each, lower=payers.commit, objective=payers.price_per_mbps)
    for side, traffic, _, most in sides:
        slot, payer = np.nonzero((most > payers.commit) & (payers.price_per_mbps > 0))
        axes = (("t", slot), (payers.name, payer))
        under = model.at_most(f"{side}_billed", *axes)
        model.add(under, traffic[slot, payer])
        model.add(under, billed[payer], -1)
        if instance.free_slots:
            bursts = model.binaries(f"{side}_bursts", *axes)
            model.add(under, bursts, payers.commit[payer] - most[slot, payer])
            free = model.at_most(f"{side}_free_slots", each, limit=instance.free_slots)
            model.add(free[payer], bursts)
