"""The bill, as checkers and charts work it out. Solvers keep their own accounts."""

from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance
from bitfreight_plugins.quantities import billed_rank


def traffic_of(slot: Ints, meter: Ints, rate: Floats, slots: int, meters: int) -> Floats:
    """Add rates up into an array indexed `[slot, meter]`."""
    totals = np.bincount(slot * meters + meter, rate, slots * meters)
    return totals.astype(np.float64).reshape(slots, meters)


def percentile_rates(traffic: Floats, percentile: float) -> Floats:
    """The billed sample of each column."""
    return np.sort(traffic, axis=0)[billed_rank(percentile, len(traffic)) - 1]


def billed_rates(instance: PercentileInstance, payers: Billed, sides: Sequence[Floats]) -> Floats:
    """What each pays for: its commit, or its highest side's percentile. Sides rank alone."""
    rates = [percentile_rates(traffic, instance.percentile) for traffic in sides]
    return np.max([payers.commit, *rates], axis=0)


def bill(
    audit: bf.Audit, instance: PercentileInstance, payers: Billed, *sides: Floats
) -> bf.Verdict:
    """End a check. Each side is the traffic in one direction, indexed `[slot, payer]`."""
    rates = billed_rates(instance, payers, sides)
    return audit.verdict(
        {
            "commits": float(payers.price_per_mbps @ payers.commit),
            "above_commits": float(payers.price_per_mbps @ (rates - payers.commit)),
        },
        {
            "billed_mbps": rates.sum(),
            "peak_mbps": sides[0].sum(axis=1).max(),
            "free_slots_used": sum(int((traffic > rates * (1 + 1e-6)).sum()) for traffic in sides),
        },
    )
