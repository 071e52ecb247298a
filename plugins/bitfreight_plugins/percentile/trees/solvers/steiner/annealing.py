"""Simulated annealing of the busiest slot's trees, under the bill of that slot alone."""

from functools import partial

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.algorithms.steiner.graph import build_graph
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.trees.solvers.network import ROOT, ROUNDING
from bitfreight_plugins.percentile.trees.solvers.routing.terms import unshared
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.trees.solvers.steiner import forest
from bitfreight_plugins.percentile.trees.solvers.steiner.busiest_slot import (
    BusiestSlot,
    SteinerProblem,
)
from bitfreight_plugins.percentile.trees.solvers.steiner.forest import Forest, new_forest, new_work
from bitfreight_plugins.percentile.trees.solvers.steiner.key_paths import Moves, try_moves
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.threads import in_parallel

_MOVES_PER_ITERATION = 500
_LEAST_MOVES = 20  # for one tree at a time, or the calls would cost more than the moves
_REPORTS = 8  # how often in one cooling the best trees are handed on


def anneal(
    busiest: BusiestSlot, lowest: Floats, parameters: SearchParameters, board: Board, budget: Budget
) -> None:
    """Cool again and again, each time from the best plan. No level is under `lowest[relay]`."""
    busiest.restore_best()
    while budget.used < 1 and not board.is_settled:
        _cool(busiest, lowest, parameters, budget)
        busiest.restore_best()


def warm_up() -> None:
    graph = build_graph(3, np.array([1, 0]), np.array([0, 2]), np.arange(2))
    parent = np.array([1, ROOT, 0])
    tree = new_forest(graph, parent, np.ones(3), np.zeros(3), np.zeros((2, 6)), 1.0)
    work = new_work(3, np.ones(1, np.int64))
    try_moves(tree, work, _moves(SearchParameters()), 0, 1.0, 0.0, parent)


def _moves(parameters: SearchParameters) -> Moves:
    return Moves._make(float(getattr(parameters, name)) for name in Moves._fields)


class _Chain:
    """One Markov chain, from the router's trees. Each thread has its own.

    Attributes:
        best: The parents of each tree, at the lowest cost so far.
        least: That cost, less the cost at the start.
    """

    def __init__(self, busiest: BusiestSlot, lowest: Floats, moves: Moves, budget: Budget) -> None:
        relays = _relay_table(busiest, lowest)
        routed = [busiest.as_routed(tree) for tree in busiest.trees.tolist()]
        self.problems, self._parents = zip(*routed, strict=True)
        self.forests = [_forest(busiest, *pair, relays) for pair in routed]
        self.best = [parent.copy() for parent in self._parents]
        self.least = 0.0
        rng_state = unshared(1, np.int64)
        rng_state[:] = new_rng_state(budget.rng)
        self._work = new_work(max(map(len, self._parents)), rng_state)
        self._moves = moves
        self._moved: set[int] = set()  # the trees that may differ from their best
        self._record = 0.0  # the best cost, less the present one

    def advance(self, counts: list[int], temperature: float) -> None:
        """Try that many moves on each tree."""
        for row, count in enumerate(counts):
            change, least = try_moves(
                self.forests[row],
                self._work,
                self._moves,
                count,
                temperature,
                self._record,
                self.best[row],
            )
            if least < self._record:
                self.least += least - self._record
                for other in self._moved - {row}:
                    self.best[other][:] = self._parents[other]
                self._moved.clear()
            self._moved.add(row)
            self._record = least - change


def _cool(
    busiest: BusiestSlot, lowest: Floats, parameters: SearchParameters, budget: Budget
) -> None:
    """It ends after its number of moves, or with the budget."""
    chains = [_Chain(busiest, lowest, _moves(parameters), budget) for _ in range(budget.threads)]
    feeds = np.array([len(problem.delivery) for problem in chains[0].problems])
    counts = np.maximum(_MOVES_PER_ITERATION * feeds // feeds.sum(), _LEAST_MOVES).tolist()
    iterations = parameters.moves_per_feed * feeds.sum() / sum(counts)
    hot, cold = np.multiply(parameters.temperatures, _key_path_cost(chains[0].forests))

    def keep_best() -> None:
        leader = min(chains, key=lambda chain: chain.least)
        busiest.keep(leader.problems, leader.best)

    begun = budget.used
    progress = reported = 0.0
    for done, _ in enumerate(budget.steps(), start=1):
        temperature = hot * (cold / hot) ** progress
        in_parallel(partial(_Chain.advance, counts=counts, temperature=temperature), chains)
        progress = max(done / iterations, (budget.used - begun) / (1 - begun))
        if progress >= 1:
            break
        if progress > reported + 1 / _REPORTS:
            reported = progress
            keep_best()
    keep_best()


def _relay_table(busiest: BusiestSlot, lowest: Floats) -> Floats:
    """With a last row for the sender, who pays nothing."""
    router = busiest.router
    count = router.network.relays
    load = router.routes.load[busiest.slot]
    capacity = router.network.capacity[busiest.slot] * (1 + ROUNDING)
    table = np.zeros((count + 1, 6))
    table[:, [forest.MOST_EGRESS, forest.MOST_INGRESS]] = np.inf
    table[:count, forest.PRICE] = router.price[:count]
    table[:count, forest.FLOOR] = lowest
    table[:count, forest.EGRESS] = load[:count]
    table[:count, forest.MOST_EGRESS] = capacity[:count]
    if not router.network.has_users:
        table[:count, forest.PRICE] = np.where(
            np.asarray(router.can_carry)[:count], *np.split(router.price, 2)
        )
        table[:count, forest.INGRESS] = load[count:]
        table[:count, forest.MOST_INGRESS] = capacity[count:]
    return table


def _forest(busiest: BusiestSlot, problem: SteinerProblem, parent: Ints, relays: Floats) -> Forest:
    network = busiest.router.network
    received = np.zeros(len(parent))
    if not network.has_users:
        received[: network.relays] = network.rate[problem.tree]
        received[network.sender[problem.tree]] = 0
    fine = float(busiest.router.meters.fine[0])
    return new_forest(problem.graph, parent, problem.sent, received, relays, fine)


def _key_path_cost(forests: list[Forest]) -> float:
    """What the arcs between relays cost at their plain prices, for each key path among them."""
    cost = 0.0
    paths = 0
    for tree in forests:
        above = tree.parent[: tree.sender]
        is_fed = (above >= 0) & (above < tree.sender)
        cost += tree.sent[0] * tree.relays[above[is_fed], forest.PRICE].sum()
        leaves = np.bincount(tree.parent[tree.sender + 1 :], minlength=tree.sender)
        is_key = (tree.children[: tree.sender] > 1) | (leaves > 0)
        paths += int(np.sum(is_fed & is_key))
    # Where those are free, a copy at the mean price stands in.
    return cost / max(paths, 1) if cost else float(np.mean([tree.sent[0] for tree in forests]))
