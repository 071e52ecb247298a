"""How low the levels of a group of meters can sum, given traffic that only they can carry.

If the levels sum to S, then max(demand[t] - S, 0) must go into free slots in each slot t. Those are
limited in number and in size, and each limit gives a least S. Every problem's `bound` makes rows of
a linear program from this. See docs/methods/percentile.md.
"""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled

# A bound is a difference of sums, so it gives way by this share of them. A plan may, too.
ROUNDING = 2e-11


def least_total_level(demand: Floats, most: Floats, free_slots: int) -> float:
    """A lower bound on the sum of the levels of meters that carry `demand` between them.

    Args:
        demand: `[slot]`, in Mb/s.
        most: `[slot, meter]`, the finite most that a meter can carry of it. A single row serves
            for all slots.
        free_slots: How many each meter has.
    """
    slots = len(demand)
    meters = most.shape[1]
    if meters == 0 or slots <= free_slots:
        return 0.0
    demand = demand * (1 - ROUNDING)
    covered = np.ascontiguousarray(np.cumsum(-np.sort(-most, axis=1), axis=1), np.float64)
    by_number = _least_by_number(np.array(demand, np.float64), covered, meters * free_slots)
    # Over the busiest m slots, a meter carries at most its level in all but its free slots.
    if len(most) == 1:
        in_free_slots = free_slots * most.sum()
    else:
        in_free_slots = np.partition(most, slots - free_slots - 1, axis=0)[
            slots - free_slots :
        ].sum()
    busiest = np.cumsum(-np.sort(-demand))[free_slots:]
    by_size = (busiest - in_free_slots) / np.arange(1, len(busiest) + 1)
    return max(0.0, by_number, float(by_size.max()))


def warm_up() -> None:
    least_total_level(np.ones(2), np.ones((1, 1)), 1)


@compiled
def _least_by_number(demand: Floats, covered: Floats, available: int) -> float:
    """Each slot needs whole free slots: as many of the largest as cover its excess."""
    low, high = 0.0, demand.max()
    for _ in range(45):
        middle = (low + high) / 2
        needed = 0
        for slot in range(len(demand)):
            if demand[slot] > middle:
                sums = covered[slot if len(covered) > 1 else 0]
                count = 0
                excess = (demand[slot] - middle) * (1 - 1e-12)
                while count < len(sums) - 1 and sums[count] < excess:
                    count += 1
                needed += count + 1
        if needed > available:
            low = middle
        else:
            high = middle
    return low
