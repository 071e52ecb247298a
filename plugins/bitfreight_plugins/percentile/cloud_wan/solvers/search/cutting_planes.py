"""The cheapest levels that leave nothing unmet, with the free slots held.

This is a Benders decomposition with feasibility cuts. The master is a linear program that minimises
price @ level. Each slot's subproblem is a maximum flow, whose minimum cut asks that the limits of
the sites that some clients reach sum to at least those clients' demand.
"""

from collections.abc import Callable

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.covering import CoveringProgram
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cloud_wan.solvers.search.solution import Solution


def minimise_levels(
    solution: Solution, price: Floats, parameters: SearchParameters, gives_up: Callable[[], bool]
) -> bool:
    """Give the solution those levels. False means that it gave up, or the LP failed."""
    program = CoveringProgram(price, solution.lowest, solution.highest)
    noise = 1e-9 * solution.graph.demand.sum(axis=1).max()
    rows, short = solution.tightest_rows(parameters.cuts_at_once, -np.inf)
    level = None
    while len(short):
        program.add_rows(rows, short + rows.astype(np.float64) @ solution.level)
        previous = level
        level = program.solve()
        if level is None or gives_up():
            return False
        if previous is not None and np.array_equal(previous, level):
            break  # what is left is within the LP's tolerance
        solution.set_levels(level)
        solution.update_cuts()
        rows, short = solution.tightest_rows(parameters.cuts_at_once, noise)
        if not len(short):  # the pool is satisfied, so look for new cuts
            solution.find_cuts()
            rows, short = solution.tightest_rows(parameters.cuts_at_once, noise)
    if solution.integral:
        _round_levels(solution, price, parameters.rounding_cuts)
    return True


def _round_levels(solution: Solution, price: Floats, cuts: int) -> None:
    """Round up, then take a unit back wherever the cuts allow it, dearest first."""
    rounded = np.ceil(solution.level - 1e-6)
    solution.set_levels(rounded)
    solution.update_cuts()
    rows, short = solution.tightest_rows(cuts, -len(rounded) - 0.5)
    lowered = rounded.copy()
    for site in np.argsort(-price, kind="stable").tolist():
        if lowered[site] > solution.lowest[site] and np.all(short + rows[:, site] < 0.5):
            lowered[site] -= 1
            short = short + rows[:, site]
    if np.any(lowered < rounded):
        solution.set_levels(lowered)
        solution.update_cuts()
        solution.find_cuts()
        if len(solution.tightest_rows(1, 0.5)[1]):
            solution.set_levels(rounded)
            solution.update_cuts()
