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
from bitfreight_plugins.multicast.solvers.schedule import load_of
from bitfreight_plugins.shared.budget import Budget

_ROUNDS = 32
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
    sold = (price * network.capacity).sum() - realtime.least_toll(network, price)
    return Valuation(price, cost, float(sold + gains.sum()))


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
    share = realtime.reserved(network, paths) / np.maximum(network.capacity, 1e-300)
    return bool(share.sum() > _SHARE_WORTH_ROUTING * share.size)


def route_together(
    network: Network, turns: Turns, paths: Trees, unit: float, budget: Budget
) -> tuple[Floats, Trees]:
    """Prices and paths from a relaxation in which the realtime flows are transfers that pay well.

    Each counts with as much of its surge as is reserved on average under `paths`.
    """
    bulk, flows = network.bulk, network.realtime
    rates, surges = (
        load_of(network, flows.slot, part, paths).sum() for part in (flows.rate, flows.surge)
    )
    reserved_share = (realtime.reserved(network, paths).sum() - rates) / (surges or 1)
    size, each = flows.rate + reserved_share * flows.surge, np.arange(len(flows.slot))
    profit = 20 * unit * size / np.median(bulk.size)
    both = bulk._replace(
        source=np.r_[bulk.source, flows.source],
        first_destination=np.r_[bulk.first_destination, len(bulk.destinations) + 1 + each],
        destinations=np.r_[bulk.destinations, flows.destination],
        size=np.r_[bulk.size, size],
    )
    added = Turns(
        len(bulk.size) + each, flows.slot, len(turns.slot) + 1 + each, np.ones(len(each)), profit
    )
    all_turns = Turns._make(map(np.concatenate, zip(turns, added, strict=True)))
    relaxation = solved(network._replace(bulk=both), all_turns, network.capacity, unit, budget)
    sends = relaxation.sends()
    sends = sends.only(sends.transfer >= len(bulk.size))
    # Each flow draws one of its paths by their rates, which keeps the loads as they are on average.
    order = np.argsort(sends.rate / budget.rng.exponential(size=len(sends.rate)))
    drawn = paths.copy()
    drawn[sends.transfer[order] - len(bulk.size)] = sends.tree[order]
    repaired = realtime.repair(network, drawn)
    return relaxation.price, paths if repaired is None else repaired
