"""Prices for the links, the bound that follows from them, and realtime paths that heed them."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.solvers import realtime
from bitfreight_plugins.multicast.solvers.fitting import MARGIN
from bitfreight_plugins.multicast.solvers.network import Network, Trees
from bitfreight_plugins.multicast.solvers.pricing import cheapest_finishes, quote
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.multicast.solvers.relaxation import Relaxation
from bitfreight_plugins.multicast.solvers.reserve import reserved, room_left
from bitfreight_plugins.multicast.solvers.schedule import load_of
from bitfreight_plugins.multicast.solvers.tolls import least_toll
from bitfreight_plugins.runtime.budget import Budget

_ROUNDS = 24
_ROUNDING = 1e-13
_LOAD_KEPT = 0.7
_SHARE_WORTH_ROUTING = 0.02  # of all capacity


class Valuation(NamedTuple):
    price: Floats  # for each Mb/s
    cost: Floats  # by turn: the least that it costs to finish then
    bound: float  # over all trees and all realtime paths


def valued(network: Network, turns: Turns, price: Floats) -> Valuation:
    """The Lagrangian bound: links sell their capacity, and each transfer buys if that pays."""
    is_wanted = (turns.share > 0) & (price.sum(axis=1) > 0)[turns.slot]
    least = quote(network.graph, network.bulk, turns, price, is_wanted, True).least
    cost = cheapest_finishes(turns, least, turns.profit > 0)
    gains = np.maximum.reduceat(np.maximum(turns.profit - cost, 0), turns.first[:-1])
    sold = (price * network.capacity).sum() - least_toll(network, price)
    # The bound is a difference of sums, which a large profit at stake may swamp.
    at_stake = turns.profit[turns.profit * (1 + _ROUNDING) >= cost]
    rounding = _ROUNDING * ((price * network.capacity).sum() + at_stake.sum())
    return Valuation(price, cost, float(sold + gains.sum() + rounding))


def solved(network: Network, turns: Turns, room: Floats, unit: float, budget: Budget) -> Relaxation:
    relaxation = Relaxation(network, turns, room * (1 - MARGIN), unit)
    for step in range(_ROUNDS):
        relaxation.add_gainful(is_exact=step % 4 == 3)
        relaxation.advance()
        if budget.should_stop:
            break
    return relaxation


def is_worth_routing(network: Network, paths: Trees) -> bool:
    """Whether the realtime flows take enough room for their paths to matter much."""
    share = reserved(network, paths) / np.maximum(network.capacity, 1e-300)
    return bool(share.sum() > _SHARE_WORTH_ROUTING * share.size)


def made_way(network: Network, relaxation: Relaxation, paths: Trees, price: Floats) -> Trees:
    """Cheaper paths. They leave room for most of the load, or all would crowd the free links."""
    sends = relaxation.sends()
    load = np.minimum(
        load_of(network, sends.slot, sends.rate, sends.tree), room_left(network, paths)
    )
    return realtime.reroute(network, paths, price, _LOAD_KEPT * load)
