"""The order of the work: groups, the Lagrangian of the pools, and then that with Steiner cuts."""

from collections.abc import Generator, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.solvers import group_bound
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.staged_bound import Stages
from bitfreight_plugins.percentile.trees.solvers.bound.ascent import Ascent
from bitfreight_plugins.percentile.trees.solvers.bound.groups import group_steps, lowest_levels
from bitfreight_plugins.percentile.trees.solvers.bound.proof import prove
from bitfreight_plugins.percentile.trees.solvers.bound.rows import (
    Layer,
    pool_layer,
    pool_parts,
    stack,
)
from bitfreight_plugins.percentile.trees.solvers.bound.steiner_cuts import steiner_layer
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import ForcedTraffic, forced_traffic
from bitfreight_plugins.percentile.trees.solvers.network import Network, least_network
from bitfreight_plugins.runtime.compiled import is_interpreting

# The spacing of the prices in each round of the ascent, and its steps.
_FIRST_ROUNDS = ((0.15, 40), (0.08, 40))
_LAST_ROUNDS = ((0.05, 50), (0.025, 60), (0.012, 80), (0.006, 120))
_HOPELESS = 0.85  # after the first rounds, as a share of the groups' bound
_LEAST_GAIN = 2e-3  # of a round, as a share of the bound
_MOST_PARTS = 20_000_000  # for the sake of memory
_LEAST_COPIES = 0.05  # a copy for each tree must be this share of the traffic, for cuts to pay
_LEAST_PRICE = 0.05  # of a slot that gets a cut, as a share of the mean
_CUT_SHARE = 0.6  # of a slot's prices, that go over to its cut


def new_bound(network: Network, forced: ForcedTraffic, board: Board) -> Stages:
    groups = group_steps(network, forced, board)
    return Stages(board, groups, lagrangian_steps(network, forced, board), pool_parts(forced))


def lagrangian_steps(network: Network, forced: ForcedTraffic, board: Board) -> Iterator[None]:
    """Offer a bound after each round, until they gain too little. It yields often."""
    has_work = board.price.any() and forced.demand.data.any()
    if is_interpreting() or not has_work or pool_parts(forced) > _MOST_PARTS:
        return
    lowest = lowest_levels(network, forced, board)
    typical = _typical_price(forced, board.price)
    capacity = network.capacity[:, : network.relays]
    pools = pool_layer(forced)
    yield
    ascent = Ascent(stack([pools], capacity)[0], lowest, board, typical)

    def round_of(spacing: float, steps: int) -> Generator[None, None, float]:
        yield from ascent.round(spacing, steps)
        bound = yield from prove(ascent.rows, ascent.price, lowest, ascent.highest, board)
        board.offer_bound(bound)
        return bound

    for spacing, steps in _FIRST_ROUNDS:
        bound = yield from round_of(spacing, steps)
    if bound < _HOPELESS * board.bound:
        return
    if network.has_users and network.rate.sum() >= _LEAST_COPIES * pools.demand.sum():
        offered = np.bincount(pools.slot, ascent.price * pools.demand, board.slots).astype(float)
        is_wanted = offered > _LEAST_PRICE * offered.mean()
        if cuts := (yield from steiner_layer(network, board.price / typical, is_wanted)):
            rows, order = stack([pools, cuts], capacity)
            ascent.adopt(rows, _shared_prices(ascent.price, offered, pools, cuts)[order])
    before = -np.inf
    for spacing, steps in _LAST_ROUNDS:
        bound = yield from round_of(spacing, steps)
        if bound + abs(bound - before) < (1 + _LEAST_GAIN) * board.bound:
            return
        before = bound


def _typical_price(forced: ForcedTraffic, price: Floats) -> float:
    """The median, by traffic, of each pool's lowest price above 0."""
    lowest = np.where(forced.pools & (price > 0), price, np.inf).min(axis=1)
    lowest[np.isinf(lowest)] = price[price > 0].min()
    order = np.argsort(lowest)
    traffic = np.cumsum(forced.demand.sum(axis=0)[order])
    return float(lowest[order[np.searchsorted(traffic, traffic[-1] / 2)]])


def _shared_prices(price: Floats, offered: Floats, pools: Layer, cuts: Layer) -> Floats:
    kept = np.where(np.isin(pools.slot, cuts.slot), 1 - _CUT_SHARE, 1)
    return np.concatenate([kept * price, _CUT_SHARE * offered[cuts.slot] / cuts.demand])


def warm_up() -> None:
    group_bound.warm_up()
    network = least_network()
    terms: Any = SimpleNamespace(
        slots=1, free_slots=0, price_per_mbps=np.ones(1), commit=np.zeros(1)
    )
    run: Any = SimpleNamespace(offer_bound=lambda _: None)
    for _ in lagrangian_steps(network, forced_traffic(network), Board(terms, terms, run)):
        pass
