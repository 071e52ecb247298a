"""Algorithm 3 of the PMD paper, RouteBulk: randomised rounding of the admissions.

The undecided transfer whose admitted share a is farthest from 1/2 is admitted with probability a.
Otherwise, or if that leaves the linear program infeasible, it is rejected. The program is solved
again after each decision.
"""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import (
    NEGLIGIBLE,
    TreeProgram,
)


def route_bulk(
    program: TreeProgram, worth: Floats, values: Floats, rng: np.random.Generator
) -> Floats:
    """Decide every transfer.

    Args:
        program: From `admission_program`. Its bounds are changed.
        worth: From `scaled_profits`, of shape `[transfers]`.
        values: An optimum of the program with no transfer decided, of shape `[columns]`.
        rng: The source of the draws.

    Returns:
        The values of the last solution. If time ran out, some shares in it are still fractional.
    """
    least = np.zeros(len(worth))
    most = np.ones(len(worth))

    def solve_with(transfer: int, share: int) -> Floats | None:
        least[transfer] = most[transfer] = share
        program.set_goal(worth, least, most)
        optimum = program.program.solve()
        return None if optimum is None else optimum.values

    while True:
        admitted = values[: len(worth)]
        # Whole shares come first in the paper's order, and fixing them leaves the optimum as it is.
        least[admitted >= 1 - NEGLIGIBLE] = 1
        most[admitted <= NEGLIGIBLE] = 0
        if not len(undecided := np.flatnonzero(least < most)):
            return values
        surest = int(undecided[np.abs(admitted[undecided] - 0.5).argmax()])
        solved = solve_with(surest, 1) if rng.random() < admitted[surest] else None
        if solved is None and (solved := solve_with(surest, 0)) is None:
            return values
        values = solved
