"""Packings built, and then annealed, under the guidance of the links' prices."""

from collections.abc import Iterator

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.multicast.solvers.inserting import insert_cheaply, new_bench
from bitfreight_plugins.multicast.solvers.network import Network
from bitfreight_plugins.multicast.solvers.packing import Packing, new_packing, sends_of
from bitfreight_plugins.multicast.solvers.pricing import quote
from bitfreight_plugins.multicast.solvers.reach import Turns
from bitfreight_plugins.multicast.solvers.remaking import Guide, Pad, anneal
from bitfreight_plugins.multicast.solvers.schedule import Sends
from bitfreight_plugins.runtime.budget import Budget

_HOT, _COLD = 0.06, 0.01  # in mean profits
_MOVES_AT_A_TIME = 25


def guide_from(network: Network, turns: Turns, price: Floats, cost: Floats) -> Guide:
    """`cost` is what it costs to finish in each turn. Even a link with no price has some worth."""
    floor = (
        0.1 * price.mean()
        or 0.01 * turns.profit.max() / network.bulk.size.max() / network.graph.nodes
    )
    pays_back = turns.profit / np.maximum(cost, 1e-9 * turns.profit.max())
    pays_back = np.maximum.reduceat(pays_back, turns.first[:-1])
    appeal = np.where(pays_back > 0, np.clip(pays_back, 0.6, 1) ** 8, 0)
    return Guide(price + floor, appeal / appeal.max())


def best_first(
    network: Network, turns: Turns, room: Floats, price: Floats, budget: Budget
) -> Sends:
    """Fit the transfers in by their profit for what they use at these prices, which are above 0."""
    graph, bulk = network.graph, network.bulk
    cost = quote(graph, bulk, turns, price, turns.profit > 0, False).cost
    pays_back = np.maximum.reduceat(turns.profit / cost, turns.first[:-1])
    order = np.argsort(-pays_back, kind="stable")[: np.count_nonzero(pays_back)].tolist()
    packing, bench = new_packing(network, room), new_bench(network)
    for latest in (np.clip(bulk.soft, bulk.release, bulk.hard - 1), bulk.hard - 1):
        for transfer in order:
            if packing.last[transfer] < 0 and not budget.should_stop:
                insert_cheaply(graph, bulk, packing, bench, transfer, price, latest[transfer], 2.0)
    return sends_of(packing)


def cool(
    network: Network, room: Floats, start: Sends, guide: Guide, moves: int, budget: Budget
) -> Iterator[Sends]:
    """Yield each better solution, over that many moves for each transfer."""
    graph, bulk = network.graph, network.bulk
    packing, best, undo = (new_packing(network, room, start) for _ in range(3))
    bench, pad = new_bench(network), _new_pad(undo, guide, budget.rng)
    batches = 1 + moves * len(bulk.size) // _MOVES_AT_A_TIME
    for heat in np.geomspace(_COLD, _HOT, batches)[::-1] * bulk.profit[guide.appeal > 0].mean():
        if budget.should_stop:
            return
        if anneal(graph, bulk, packing, best, bench, pad, guide, heat, _MOVES_AT_A_TIME):
            yield sends_of(best)


def warm_up(network: Network, turns: Turns) -> None:
    packing, guide = new_packing(network, network.capacity), Guide(network.capacity, turns.profit)
    bench, pad = new_bench(network), _new_pad(packing, guide, np.random.default_rng(0))
    anneal(network.graph, network.bulk, packing, packing, bench, pad, guide, 1.0, 0)


def _new_pad(undo: Packing, guide: Guide, rng: np.random.Generator) -> Pad:
    count = len(guide.appeal)
    return Pad(
        undo, np.zeros(count, np.int64), np.zeros(count), new_rng_state(rng), guide.price.copy()
    )
