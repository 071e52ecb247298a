"""Algorithm 1 of the PMD paper: relax, round the realtime paths, and round the admissions.

The last step is random, so it is repeated and the best plan is kept.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.robust_reserve import room_left
from bitfreight_plugins.multicast.solvers.pmdx.algorithm2_route_realtime import (
    route_realtime,
    widest_paths,
)
from bitfreight_plugins.multicast.solvers.pmdx.algorithm3_route_bulk import route_bulk
from bitfreight_plugins.multicast.solvers.pmdx.relaxation import (
    admission_program,
    scaled_profits,
    solve_relaxation,
)
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import NEGLIGIBLE
from bitfreight_plugins.multicast.solvers.warmup import tiny_network
from bitfreight_plugins.multicast.solvers.workspace import Workspace


@cache
def warm_up() -> None:
    network = tiny_network()
    widest_paths(network, np.ones((1, len(network.graph.pool))))


def pmdx(
    work: Workspace, trees: Sequence[Trees], paths: Trees, repeats_for: Callable[[float], int]
) -> None:
    """Offer the plan of each repeat.

    Args:
        work: The plans are offered to it.
        trees: For each transfer, its trees, of shape `[trees, nodes]`.
        paths: Paths on which the realtime flows fit, of shape `[realtime rows, nodes]`.
        repeats_for: Gives the number of repeats for the relaxation's value, which is in units of
            the largest profit.
    """
    network, run = work.network, work.run
    if not any(
        len(own) and profit > 0 for own, profit in zip(trees, network.bulk.profit, strict=True)
    ):
        return
    relaxed = solve_relaxation(run, network, trees, paths) if len(paths) else None
    if relaxed is not None:
        paths = route_realtime(network, relaxed.shares, paths)
    program = admission_program(run, network, trees, room_left(network, paths))
    if (root := program.program.solve()) is None:
        run.note("The linear program was not solved; give more time, or use the solver auto.")
        return
    worth = scaled_profits(network, trees)
    admitted = root.values[: len(worth)]
    profit = float(network.bulk.profit @ admitted) if relaxed is None else relaxed.profit
    repeats = repeats_for(profit / network.bulk.profit.max())
    if np.all(np.abs(admitted - 0.5) >= 0.5 - NEGLIGIBLE):
        repeats = 1  # nothing is left to chance
    done = 0
    while done < min(repeats, run.iterations or repeats) and not (done and run.should_stop):
        work.offer(program.sends(route_bulk(program, worth, root.values, run.rng)), paths)
        done += 1
    run.note(f"Repeats of the rounding: {done:,} of {repeats:,}.")
