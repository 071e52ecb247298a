"""Cascara's two allocations: of levels to sites, and of one slot's demand."""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.controllers.rebalancing import (
    UNREACHED,
    drain,
    drain_all,
    split_by,
    update_shares,
)
from bitfreight_plugins.runtime.compiled import compiled


@compiled
def cheapest_levels(
    quota: Floats, reach: Floats, capacity: Floats, commit: Floats, dearest_first: Ints
) -> Floats:
    """Place each client's quota of level on its sites: in the commits, and then cheapest first."""
    split = split_by(np.zeros_like(reach), reach, quota, False)
    limit = capacity.copy()
    for site in dearest_first:
        limit[site] = min(commit[site], capacity[site])
        drain(split, limit, site)
        limit[site] = min(max(limit[site], split.load[site]), capacity[site])
    return limit


@compiled
def allocate(
    shares: Floats,
    demand: Floats,
    reach: Floats,
    capacity: Floats,
    level: Floats,
    spent: Ints,
    free_slots: int,
    is_whole: bool,
    is_last_try: bool,
) -> bool:
    """Route a slot within the levels, and open sites to their capacity where those are short.

    Of the sites that would help, one that has been opened before comes first, and then a small one.

    Returns:
        Whether the free slots were enough. `shares` and `spent` change only if they were, or on
        the last try, which opens all sites if it must.
    """
    split = split_by(shares, reach, demand, is_whole)
    limit = np.minimum(np.floor(level) if is_whole else level, capacity)
    held = limit.copy()
    fits = True
    for root in range(len(limit)):
        while fits and not drain(split, limit, root):
            can_open = (split.site_via != UNREACHED) & (limit < capacity) & (spent < free_slots)
            site = _first_choice(can_open, capacity, spent)
            fits = site >= 0
            if fits:
                limit[site] = capacity[site]
    if not fits and not is_last_try:
        return False
    if not fits:
        drain_all(split, capacity)
    for site in range(len(limit)):
        spent[site] += limit[site] > held[site] and split.load[site] > held[site]
    update_shares(split, shares)
    return fits


@compiled
def would_serve(
    demand: Floats, reach: Floats, capacity: Floats, level: Floats, free_slots: int
) -> bool:
    """Whether the levels and free slots serve every slot of `demand[slot, client]`."""
    shares = np.zeros_like(reach)
    spent = np.zeros(len(level), np.int64)
    # Variables, since Numba would compile `allocate` again for constants.
    no = len(level) < 0
    for slot in range(len(demand)):
        if not allocate(shares, demand[slot], reach, capacity, level, spent, free_slots, no, no):
            return False
    return True


@compiled
def _first_choice(can_open: Bools, capacity: Floats, spent: Ints) -> int:
    best = -1
    for site in range(len(capacity)):
        if can_open[site] and (
            best < 0 or (spent[site] == 0, capacity[site]) < (spent[best] == 0, capacity[best])
        ):
            best = site
    return best
