"""Algorithms 1 to 3 of the PMD paper: relax, round the realtime paths, round the admissions."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.warm_program import WarmProgram
from bitfreight_plugins.multicast.solvers import realtime
from bitfreight_plugins.multicast.solvers.network import Network, Trees
from bitfreight_plugins.multicast.solvers.rehearsal import tiny_network
from bitfreight_plugins.multicast.solvers.reserve import room_left
from bitfreight_plugins.multicast.solvers.route_program import NEGLIGIBLE, Demands, RouteProgram
from bitfreight_plugins.multicast.solvers.split_flows import SplitFlows, cheapest_paths
from bitfreight_plugins.multicast.solvers.steiner import new_scratch, widest
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget


class Relaxation(NamedTuple):
    profit: float
    shares: Floats  # of each realtime flow on each arc


@cache
def warm_up() -> None:
    network = tiny_network()
    widest_paths(network, np.ones((1, len(network.graph.pool))))


def relax_and_round(
    work: Workspace, trees: Sequence[Trees], paths: Trees, repeats_for: Callable[[float], int]
) -> None:
    """Algorithm 1. `repeats_for` is given the relaxation's value, with profits of at most 1."""
    network, run = work.network, work.run
    if not any(
        len(own) and profit > 0 for own, profit in zip(trees, network.bulk.profit, strict=True)
    ):
        return
    relaxed = relax(run, network, trees, paths) if len(paths) else None
    if relaxed is not None:
        repaired = realtime.repair(network, widest_paths(network, relaxed.shares))
        paths = paths if repaired is None else repaired
    program = _admission_program(run, network, trees, room_left(network, paths))
    if (root := program.program.solve()) is None:
        run.note("The linear program was not solved; give more time, or use the solver auto.")
        return
    worth = _worth(network, trees)
    admitted = root.values[: len(worth)]
    profit = float(network.bulk.profit @ admitted) if relaxed is None else relaxed.profit
    repeats = repeats_for(profit / network.bulk.profit.max())
    if np.all(np.abs(admitted - 0.5) >= 0.5 - NEGLIGIBLE):
        repeats = 1  # nothing is left to chance
    done = 0
    while done < min(repeats, run.iterations or repeats) and not (done and run.should_stop):
        work.offer(program.sends(round_admissions(program, worth, root.values, run.rng)), paths)
        done += 1
    run.note(f"Repeats of the rounding: {done:,} of {repeats:,}.")


def relax(run: bf.Run, network: Network, trees: Sequence[Trees], paths: Trees) -> Relaxation | None:
    """Admit shares of transfers, and let the realtime flows split. They fit on `paths`."""
    program = _admission_program(Budget(run, share=0.5), network, trees, network.capacity)
    flows, best = SplitFlows(network, program, paths), None
    while (optimum := program.program.solve()) is not None:
        best = optimum.values
        if not flows.add_cheaper_paths(optimum.duals):
            break
    else:
        run.note("The relaxation was cut short.")
    if best is None:
        return None
    return Relaxation(float(network.bulk.profit @ best[: len(trees)]), flows.shares(best))


def widest_paths(network: Network, shares: Floats) -> Trees:
    """Algorithm 2: for each flow the path whose least share is largest, and the shortest such."""
    flows, scratch = network.realtime, new_scratch(network.graph.nodes)
    by_arc = network.graph._replace(pool=np.arange(len(network.graph.pool)))
    width = np.ones(len(shares))
    for flow in np.flatnonzero(np.any((shares > 0) & (shares < 1), axis=1)).tolist():
        target = flows.destination[flow : flow + 1]
        width[flow] = widest(by_arc, shares[flow], flows.source[flow], target, scratch)
    weight = np.where(shares >= width[:, None], 1.0, np.inf)
    return cheapest_paths(network.graph, flows, np.arange(len(shares)), weight)[0]


def round_admissions(
    program: RouteProgram, worth: Floats, values: Floats, rng: np.random.Generator
) -> Floats:
    """Algorithm 3, from an optimum of the relaxation. If time runs out, its last solution."""
    least, most = np.zeros(len(worth)), np.ones(len(worth))

    def solve_with(transfer: int, share: int) -> Floats | None:
        least[transfer] = most[transfer] = share
        program.set_goal(worth, least, most)
        optimum = program.program.solve()
        return None if optimum is None else optimum.values

    while True:
        admitted = values[: len(worth)]
        # Whole shares come first in the paper's order, and fixing them leaves the optimum as it is.
        least[admitted >= 1 - NEGLIGIBLE], most[admitted <= NEGLIGIBLE] = 1, 0
        if not len(undecided := np.flatnonzero(least < most)):
            return values
        surest = int(undecided[np.abs(admitted[undecided] - 0.5).argmax()])
        solved = solve_with(surest, 1) if rng.random() < admitted[surest] else None
        if solved is None and (solved := solve_with(surest, 0)) is None:
            return values
        values = solved


def _admission_program(
    run: bf.Run | Budget, network: Network, trees: Sequence[Trees], room: Floats
) -> RouteProgram:
    """With finishing times relaxed away, a transfer earns in full until its hard deadline."""
    bulk, count = network.bulk, len(trees)
    demands = Demands(np.arange(count), bulk.size, bulk.release, bulk.hard)
    program = RouteProgram(WarmProgram(run, primal=True), network, trees, demands, room)
    program.set_goal(_worth(network, trees), np.zeros(count), np.ones(count))
    return program


def _worth(network: Network, trees: Sequence[Trees]) -> Floats:
    """Profits in units of the largest that can be earned. One out of reach would hide the rest."""
    bulk, pool = network.bulk, network.graph.pool
    for transfer in np.argsort(-bulk.profit, kind="stable").tolist():
        window = network.capacity[bulk.release[transfer] : bulk.hard[transfer]]
        most = sum(window[:, pool[tree[tree >= 0]]].min(axis=1).sum() for tree in trees[transfer])
        if bulk.profit[transfer] > 0 and most >= bulk.size[transfer] * (1 - NEGLIGIBLE):
            return np.minimum(bulk.profit / bulk.profit[transfer], 1)
    return bulk.profit / float(bulk.profit.max())
