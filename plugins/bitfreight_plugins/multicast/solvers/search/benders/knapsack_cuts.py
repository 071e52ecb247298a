"""Benders feasibility cuts, which here are knapsack constraints.

At any link prices, the admitted transfers cannot cost more than all the room is worth:

    sum of cost[r, f] * y[r, f] <= price @ room

Here y[r, f] says that transfer r ends in slot f, and cost[r, f] is the least that this costs. The
duals of a subproblem that does not fit give a cut that its choice of y breaks.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.solvers.search.column_generation.pricing import (
    finishing_costs,
    price_trees,
)
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots

# A cut must be broken by this factor to count, and a forced one is set this factor too tight.
_CLEARLY_BROKEN = 1.0001
_JUST_UNDER = 0.9999


class Cut(NamedTuple):
    """The weights of the chosen finishing slots add up to at most `limit`."""

    weight: Floats  # by pair
    limit: float

    def is_broken_by(self, ends: Bools) -> bool:
        return bool(self.weight @ ends > self.limit * _CLEARLY_BROKEN)


def knapsack_cuts(
    network: Network,
    pairs: TransferSlots,
    room: Floats,
    candidates: Bools,
    price: Floats,
    parameters: SearchParameters,
) -> list[Cut]:
    """The cuts of these prices. Each run of slots with prices is a bottleneck, and gets its own.

    Args:
        network: The network.
        pairs: The transfer-slot pairs.
        room: Of shape `[slots, arcs]`.
        candidates: By pair, the finishing slots that need a weight.
        price: Of shape `[slots, arcs]`, for each Mb/s.
        parameters: The tuning values.
    """
    price = np.where(price > parameters.negligible_price * price.max(initial=0), price, 0)
    is_priced = price.sum(axis=1) > 0
    latest = np.maximum.reduceat(np.where(candidates, pairs.slot, -1), pairs.first[:-1])
    is_wanted = (pairs.slot <= latest[pairs.transfer]) & is_priced[pairs.slot]
    least = price_trees(network.graph, network.bulk, pairs, price, is_wanted, True).least
    run = np.cumsum(np.diff(is_priced, prepend=False) & is_priced) * is_priced
    cuts = []
    for number in range(1, run.max() + 1):
        cost = np.where(run[pairs.slot] == number, least, 0)
        weight = finishing_costs(pairs, cost, candidates)
        weight[~np.isfinite(weight)] = 0
        cuts.append(Cut(weight, (price * room)[run == number].sum()))
    return cuts


def forced_cut(cuts: list[Cut], ends: Bools) -> Cut:
    """The cut that `ends` fills most, tightened until `ends` breaks it.

    It may cut off feasible choices too. That is safe because no bound is drawn from the master.
    """
    weight = max(cuts, key=lambda cut: float(cut.weight @ ends / (cut.limit or 1))).weight
    return Cut(weight, float(weight @ ends) * _JUST_UNDER)
