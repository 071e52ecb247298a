"""The linear relaxation that PMDx rounds, from section 4.1 of the PMD paper.

It maximises the sum of `profit[r] * a[r]` over admitted shares a from 0 to 1, on the precomputed
trees. Realtime flows may split over paths, and finishing times are left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.warm_program import WarmProgram
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.solvers.pmdx.path_generation import PathGeneration
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import (
    NEGLIGIBLE,
    Demands,
    TreeProgram,
)
from bitfreight_plugins.runtime.budget import Budget


class FractionalSolution(NamedTuple):
    profit: float
    shares: Floats  # of each realtime flow on each arc


def solve_relaxation(
    run: bf.Run, network: Network, trees: Sequence[Trees], paths: Trees
) -> FractionalSolution | None:
    """Solve it by column generation over the realtime paths, in up to half of the time left.

    Args:
        run: The limits.
        network: The network.
        trees: For each transfer, its trees, of shape `[trees, nodes]`.
        paths: The first columns: paths on which the flows fit, of shape `[realtime rows, nodes]`.

    Returns:
        The last solution found, or None if there was no time for one.
    """
    program = admission_program(Budget(run, share=0.5), network, trees, network.capacity)
    flows = PathGeneration(network, program, paths)
    best = None
    while (optimum := program.program.solve()) is not None:
        best = optimum.values
        if not flows.price_paths(optimum.duals):
            break
    else:
        run.note("The relaxation was cut short.")
    if best is None:
        return None
    return FractionalSolution(float(network.bulk.profit @ best[: len(trees)]), flows.shares(best))


def admission_program(
    run: bf.Run | Budget, network: Network, trees: Sequence[Trees], room: Floats
) -> TreeProgram:
    """With finishing times relaxed away, a transfer earns in full until its hard deadline."""
    bulk = network.bulk
    count = len(trees)
    demands = Demands(np.arange(count), bulk.size, bulk.release, bulk.hard)
    program = TreeProgram(WarmProgram(run, primal=True), network, trees, demands, room)
    program.set_goal(scaled_profits(network, trees), np.zeros(count), np.ones(count))
    return program


def scaled_profits(network: Network, trees: Sequence[Trees]) -> Floats:
    """Profits in units of the largest that can be earned. One out of reach would hide the rest."""
    bulk = network.bulk
    pool = network.graph.pool
    for transfer in np.argsort(-bulk.profit, kind="stable").tolist():
        window = network.capacity[bulk.release[transfer] : bulk.hard[transfer]]
        most = sum(window[:, pool[tree[tree >= 0]]].min(axis=1).sum() for tree in trees[transfer])
        if bulk.profit[transfer] > 0 and most >= bulk.size[transfer] * (1 - NEGLIGIBLE):
            return np.minimum(bulk.profit / bulk.profit[transfer], 1)
    return bulk.profit / float(bulk.profit.max())
