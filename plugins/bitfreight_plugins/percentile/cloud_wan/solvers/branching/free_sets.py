"""Whether a region of levels leaves enough free slots.

A slot's *free set* is the sites for which it is free. It must give every group enough, at the
highest levels that the region allows. With a price on each site's free slots, each slot takes its
cheapest such set. If those cost more than all the free slots are worth, the region has no plan.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.solvers.branching.regions import Region
from bitfreight_plugins.percentile.solvers.group_bound import ROUNDING
from bitfreight_plugins.runtime.compiled import compiled

# Only the cheapest sets are looked at. Any other is taken to be enough for any slot.
_MOST_SETS = 2048
_STEP_LENGTHS = (0.15, 0.02)  # first and last, as shares of the prices
_MOMENTUM = 0.6
_LEAST_PRICE = 0.02  # of the mean
_BITS = 32


class GroupDemand(NamedTuple):
    """Groups of sites, and the demand that only they can serve."""

    members: Floats  # [group, site]
    most: Floats  # [group, site]: of that demand, in any slot; 0 for other sites
    demand: Floats  # [group, slot]


class Verdict(NamedTuple):
    is_refuted: bool
    prices: Floats  # of each site's free slots, the best that were found
    slots_by_group: Floats  # in how many slots each is the hardest to serve


class FreeSets:
    """A set of sites is a number, with a bit for each."""

    def __init__(self, groups: GroupDemand, free_slots: int) -> None:
        self._groups = groups
        self._free_slots = free_slots
        self._busiest = np.argsort(-groups.demand, axis=1)
        self._demand = np.take_along_axis(groups.demand, self._busiest, 1) * (1 - ROUNDING)

    def judge(self, region: Region, prices: Floats, steps: int) -> Generator[None, None, Verdict]:
        """Look for prices that refute the region, by subgradient steps from these."""
        sites = np.arange(len(prices))
        sets = np.argsort(_costs(prices), kind="stable")
        listed = sets[:_MOST_SETS]
        others = sets[_MOST_SETS:]
        is_enough, slots_by_group = self._enough(region, (listed[:, None] >> sites & 1) * 1.0)
        best = Verdict(False, prices, slots_by_group)
        best_ratio = -1.0
        direction = np.zeros(len(prices))
        for length in np.geomspace(*_STEP_LENGTHS, steps):
            yield
            costs = _costs(prices)
            order = np.argsort(costs[listed])
            last_resort = others[costs[others].argmin()] if len(others) else len(costs) - 1
            order = order[costs[listed[order]] < costs[last_resort]]
            chosen = np.append(listed[order], last_resort)
            used = _count_cheapest(is_enough, order) @ (chosen[:, None] >> sites & 1)
            if used @ prices > self._free_slots * prices.sum() * (1 + ROUNDING):
                return Verdict(True, prices, slots_by_group)
            overuse = used / max(self._free_slots, 1)
            if (ratio := float(overuse @ prices / prices.sum())) > best_ratio:
                best = Verdict(False, prices, slots_by_group)
                best_ratio = ratio
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * np.minimum(overuse - ratio, 2)
            prices = prices * np.exp(length * direction)
            prices = np.maximum(prices / prices.mean(), _LEAST_PRICE)
        return best

    def _enough(self, region: Region, is_free: Floats) -> tuple[Ints, Floats]:
        """For each slot that needs a free site, a bit for each set that may be enough."""
        members, most, _ = self._groups
        count = len(members)
        # A free site carries its most in place of its level, not on top of it.
        by_sum = region.high[:count, None] + np.maximum(most - region.low[count:], 0) @ is_free.T
        by_site = most @ is_free.T + members * region.high[count:] @ (1 - is_free.T)
        supply = np.minimum(by_sum, by_site)
        slots = self._demand.shape[1]
        is_enough = np.full((slots, -(-len(is_free) // _BITS)), -1, np.int64)
        hardest = np.full(slots, -1)
        order = np.argsort(-supply, axis=1)
        _strike_out(self._demand, self._busiest, supply, order, is_enough, hardest)
        is_short = hardest >= 0
        slots_by_group = np.bincount(hardest[is_short], minlength=count).astype(np.float64)
        return is_enough[is_short], slots_by_group


def warm_up() -> None:
    one = np.ones((1, 1))
    region = Region(np.zeros(2), np.zeros(2))
    for _ in FreeSets(GroupDemand(one, one, one), 1).judge(region, np.ones(1), 1):
        pass


def _costs(prices: Floats) -> Floats:
    """Of every set."""
    costs = np.zeros(1)
    for price in prices:
        costs = np.concatenate([costs, costs + price])
    return costs


@compiled
def _strike_out(
    demand: Floats, busiest: Ints, supply: Floats, order: Ints, is_enough: Ints, hardest: Ints
) -> None:
    """Clear the bits of the sets that leave a group short, and note the group that clears most.

    A group's `demand` falls, and is that of the slots `busiest`. In `order`, its `supply` falls.
    """
    sets = supply.shape[1]
    fewest = np.full(len(hardest), sets)
    bits = np.empty(is_enough.shape[1], np.int64)
    for group in range(len(demand)):
        bits.fill(0)
        count = 0
        for rank in range(demand.shape[1]):
            if demand[group, rank] <= supply[group, 0]:  # of the empty set
                break
            while count < sets and supply[group, order[group, count]] >= demand[group, rank]:
                bits[order[group, count] // _BITS] |= 1 << order[group, count] % _BITS
                count += 1
            slot = busiest[group, rank]
            for word in range(len(bits)):
                is_enough[slot, word] &= bits[word]
            if count < fewest[slot]:
                fewest[slot] = count
                hardest[slot] = group


@compiled
def _count_cheapest(is_enough: Ints, order: Ints) -> Ints:
    """For how many slots each set in `order` is the first that is enough, and then none is."""
    counts = np.zeros(len(order) + 1, np.int64)
    words = order // _BITS
    masks = 1 << order % _BITS
    for slot in range(len(is_enough)):
        place = 0
        while place < len(order) and not is_enough[slot, words[place]] & masks[place]:
            place += 1
        counts[place] += 1
    return counts
