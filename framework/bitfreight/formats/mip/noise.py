"""Taking a solver's noise out of values that hold to within its tolerances.

Whole variables are rounded, and what they switch off becomes 0. If a row is then off by more than
floating point explains, one step of iterative refinement puts it right: a linear program that may
move each value by no more than its noise. That also restores the digits that HiGHS's pretty style
leaves out.
"""

import numpy as np
from scipy import sparse

from bitfreight.basics.arrays import Floats
from bitfreight.formats.mip.program import Program

# The loosest defaults of the three solvers. Six digits are within the first, too.
RELATIVE_NOISE = 1e-5
ABSOLUTE_NOISE = 1e-6
_EXACT = 1e-10
# In the refinement, where the dearest move costs 1. A needless move is not made, and a row is left
# broken only if no move mends it.
_COST_OF_MOVING = 1e-6
_COST_OF_BREAKING = 1e4


def noise_in(values: Floats) -> Floats:
    """How far off each value may be. A zero is exact."""
    return RELATIVE_NOISE * abs(values) + np.minimum(abs(values), ABSOLUTE_NOISE)


def rounded(program: Program, values: Floats) -> Floats:
    whole = np.where(program.is_whole, np.round(values), values)
    return np.clip(whole, program.lower, program.upper)


def cleaned(program: Program, values: Floats) -> Floats:
    values = _without_leaks(program, rounded(program, values))
    reach = np.where(program.is_whole, 0, 2 * noise_in(values))
    # A tiny value starts at 0, and comes back only if a row needs it.
    start = rounded(program, np.where(abs(values) <= ABSOLUTE_NOISE, 0, values))
    if np.all(program.excess(start) <= _EXACT * (abs(program.matrix) @ abs(start))):
        return start
    return _refined(program, start, reach)


def _without_leaks(program: Program, values: Floats) -> Floats:
    """A binary that is nearly 0 lets a little through. Follow that to its end, and stop it."""
    is_amount = ~program.is_whole & (program.lower == 0)
    fixed = program.matrix @ np.where(is_amount, 0, values)
    raises = (program.matrix > 0).astype(float)
    lowers = (program.matrix < 0).astype(float)
    while True:
        is_live = is_amount & (values > 0)
        is_full = (fixed >= program.row_upper) & (lowers @ is_live == 0)
        is_empty = (fixed <= program.row_lower) & (raises @ is_live == 0)
        is_leak = is_live & (raises.T @ is_full + lowers.T @ is_empty > 0)
        if not is_leak.any():
            return values
        values = np.where(is_leak, 0, values)


def _refined(program: Program, start: Floats, reach: Floats) -> Floats:
    """Moves are in units of `reach`, and each row in units of the most that it can move."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    free = np.flatnonzero(reach)
    reach = reach[free]
    moves = program.matrix[:, free] @ sparse.diags_array(reach)
    unit = abs(moves).sum(axis=1)
    rows = np.flatnonzero(unit)
    if not len(rows):
        return start
    unit = unit[rows]
    moves = sparse.diags_array(1 / unit) @ moves[rows]
    sums = (program.matrix @ start)[rows]
    breaks = sparse.eye_array(len(rows))
    cost = program.objective[free] * reach * (-1 if program.problem.maximise else 1)
    cost /= abs(cost).max() or 1
    up = np.minimum((program.upper - start)[free] / reach, 1)
    down = np.minimum((start - program.lower)[free] / reach, 1)
    # No move shifts a row by more than 1, so a limit beyond that is as good as any other.
    lower = np.clip((program.row_lower[rows] - sums) / unit, -2, 2)
    upper = np.clip((program.row_upper[rows] - sums) / unit, -2, 2)
    outcome = milp(
        np.r_[np.r_[cost, -cost] + _COST_OF_MOVING, np.full(2 * len(rows), _COST_OF_BREAKING)],
        constraints=LinearConstraint(sparse.hstack([moves, -moves, breaks, -breaks]), lower, upper),
        bounds=Bounds(0, np.r_[up, down, np.full(2 * len(rows), np.inf)]),
    )
    if outcome.x is None:
        return start
    move = outcome.x[: len(free)] - outcome.x[len(free) : 2 * len(free)]
    values = start.copy()
    values[free] += reach * move
    return rounded(program, values)
