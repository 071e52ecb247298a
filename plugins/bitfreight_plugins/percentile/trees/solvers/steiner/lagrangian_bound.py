"""A bound from Steiner trees, for instances without free slots.

A relay's level is then at least its egress y in the busiest slot, and at least its lowest level l.
For any share s from 0 to 1, it therefore pays at least

    price * (s * y + (1 - s) * l)

The first term is a weight on the arcs that leave it, so each stream is a Steiner problem of its
own. Dreyfus and Wagner's recursion solves that where there is time, and dual ascent bounds it
otherwise. Subgradient steps tune the shares, and the trees on the way are tried as plans.
"""

from functools import partial

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.dreyfus_wagner import dreyfus_wagner
from bitfreight_plugins.algorithms.steiner.dual_ascent import dual_ascent
from bitfreight_plugins.algorithms.steiner.graph import Graph, build_graph
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROOT, Network
from bitfreight_plugins.percentile.trees.solvers.steiner.busiest_slot import (
    BusiestSlot,
    SteinerProblem,
)
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.compiled import compiled

_MOST_STEPS = 60
_STEP_DECAY = 0.6  # after a step that does not raise the bound
_ROUNDING = 1e-10
_CHECKERS_SLACK = 1e-6
# Work is counted in looks at an arc or at a label.
_WORK_PER_SECOND = 3e8
_WORK_PER_ITERATION = 1e8
_MOST_LABELS = 10_000_000  # in the recursion's table


def offer_bounds(
    busiest: BusiestSlot,
    lowest: Floats,
    forced: Floats,
    board: Board,
    budget: Budget,
    keeps_trees: bool,
) -> None:
    """By relay, `lowest` has levels that no plan is under, and `forced` the slot's least egress.

    Unless it `keeps_trees` as plans, it changes nothing that the search reads.
    """
    if not (busiest.fits and len(busiest.trees)):
        return
    network = busiest.router.network
    problems = []
    for tree in busiest.trees.tolist():
        if budget.should_stop:
            return
        delivery = np.arange(*network.first_delivery[tree : tree + 2])
        problems.append(busiest.problem(tree, delivery, network.audience[delivery]))
    share = 1.0 * (forced >= lowest)
    is_open = (share == 0) & (board.price > 0)
    best = -np.inf
    step = 1.0
    for number in budget.steps():
        if not (solved := _solve_all(network, busiest.slot, problems, share * board.price, budget)):
            return
        least, parents = solved
        bound = (least + float((1 - share) * board.price @ lowest)) * (1 - _ROUNDING)
        board.offer_bound(bound)
        if keeps_trees and busiest.is_typical:
            busiest.keep(problems, parents)
            busiest.restore_best()
        egress = sum(map(partial(_egress, network), problems, parents))
        # In the weights, and leaving out those that would pass an end of their range.
        slope = (egress - lowest) * (is_open & np.where(egress > lowest, share < 1, share > 0))
        if number == _MOST_STEPS or board.is_settled or not (board.has_plan and slope.any()):
            return
        step *= 1 if bound > best else _STEP_DECAY
        best = max(best, bound)
        change = step * (board.best - bound) * slope / (slope @ slope)
        share[is_open] = np.clip(share[is_open] + change[is_open] / board.price[is_open], 0, 1)


def warm_up() -> None:
    one = np.ones(1, np.int64)
    graph = build_graph(2, 0 * one, one, 0 * one)
    _least_weight(graph, np.ones(1), 0, one, True, 1.0)
    _tree_along(graph, np.ones(1), np.ones(1, bool), 0, one)


def _solve_all(
    network: Network, slot: int, problems: list[SteinerProblem], toll: Floats, budget: Budget
) -> tuple[float, list[Ints]] | None:
    """A bound on the sum of the trees' weights, and a solution of each. None if there is none."""
    seconds = budget.time_left
    work = (_WORK_PER_ITERATION if budget.iterations else seconds * _WORK_PER_SECOND) / len(
        problems
    )
    total = 0.0
    parents = []
    for problem in problems:
        if budget.should_stop:
            return None
        least, parent = _solve(problem, _weights(network, slot, problem, toll), work)
        if parent is None:
            return None
        total += least
        parents.append(parent)
    return total, parents


def _egress(network: Network, problem: SteinerProblem, parent: Ints) -> Floats:
    is_used = parent >= 0
    egress = np.bincount(parent[is_used], problem.sent[is_used], network.relays + 1)
    return egress[:-1].astype(np.float64)


def _weights(network: Network, slot: int, problem: SteinerProblem, toll: Floats) -> Floats:
    """By arc. Under linear weights, all viewers of a row do best to take the same server."""
    graph = problem.graph
    relays = network.relays
    rate = network.rate[problem.tree]
    sent = problem.sent[graph.head]
    is_closed = network.capacity[slot] * (1 + _CHECKERS_SLACK) < rate
    weight = np.append(toll, 0.0)[graph.tail] * sent
    is_blocked = np.append(is_closed[:relays], False)[graph.tail] & (sent > 0)
    if not network.has_users:
        is_blocked |= np.isin(graph.head, np.flatnonzero(is_closed[relays:])) & (
            graph.tail < relays
        )
    return np.where(is_blocked, np.inf, weight)


def _solve(problem: SteinerProblem, weight: Floats, work: float) -> tuple[float, Ints | None]:
    """The sender uploads to one root only, so each is tried on its own."""
    graph = problem.graph
    sender = graph.nodes - len(problem.delivery) - 1
    targets = np.arange(sender + 1, graph.nodes)
    roots = graph.head[graph.tail == sender].tolist()
    work /= len(roots)
    subsets = 2.0 ** min(len(targets), 64)
    # The sums over the parts of a subset run several at a time.
    exact_work = 3.0 ** min(len(targets), 64) * graph.nodes / 4 + 6 * subsets * len(weight)
    is_exact = exact_work <= work and subsets * graph.nodes <= _MOST_LABELS
    bounds = [_least_weight(graph, weight, root, targets, is_exact, work) for root in roots]
    for choice in np.argsort([least for least, _ in bounds], kind="stable"):
        parent = _tree_along(graph, weight, bounds[choice][1], roots[choice], targets)
        if (parent[targets] >= 0).all():
            parent[roots[choice]] = sender
            parent[sender] = ROOT
            return bounds[choice][0], parent
    return np.inf, None


def _tree_along(graph: Graph, weight: Floats, is_useful: Bools, root: int, targets: Ints) -> Ints:
    """By the shortest path heuristic, on the useful arcs alone if those hold a tree."""
    arcs = np.empty(graph.nodes, np.int32)
    scratch = new_scratch(graph.nodes)
    for weights in (np.where(is_useful, weight, np.inf), weight):
        if grow_tree(graph, weights, root, targets, arcs, scratch) < np.inf:
            break
    return np.where(arcs >= 0, graph.tail[arcs], ABSENT)


@compiled
def _least_weight(
    graph: Graph, weight: Floats, root: int, targets: Ints, is_exact: bool, work: float
) -> tuple[float, Bools]:
    if is_exact:
        return dreyfus_wagner(graph, weight, root, targets, new_scratch(graph.nodes))
    return dual_ascent(graph, weight, root, targets, work)
