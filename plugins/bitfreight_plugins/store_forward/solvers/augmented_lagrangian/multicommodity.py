"""Plans and bounds for many transfers, as if there were no flat fees."""

import math

import numpy as np

from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP
from bitfreight_plugins.store_forward.kernel.flows import Shortfall
from bitfreight_plugins.store_forward.solvers import infeasibility
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.parameters import (
    MultiplierParameters,
)
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.program import PathProgram
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.relaxation import Relaxation
from bitfreight_plugins.store_forward.solvers.column_generation.path_decomposition import paths_of
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_ROUNDS_BETWEEN_LOOKS_FOR_A_SHORTFALL = 8
_LEAST_SHORTFALL = 1e-6  # as a share of the total size; less is left to column generation


def solve_by_multipliers(
    work: Workspace, parameters: MultiplierParameters, gap: float = CLOSED_GAP
) -> bool:
    """Offer plans and bounds until they meet, or declare that there is no plan.

    Args:
        work: The run's graph and demands. An iteration of its run is a round. If its start is
            still its best plan, that gives the first paths.
        parameters: The tuning values.
        gap: At which to stop, as a share of the cost without fees.

    Returns:
        Whether it went on to the run's limits, and has a plan.
    """
    none = np.zeros(0, np.int64)
    program = PathProgram(work.expansion, work.demands, none, np.zeros(0), 0)
    relaxation = Relaxation(program, work.run, parameters)
    offered = math.inf
    if work.flows:
        offered = float(work.expansion.price.ravel()[work.flows.arc] @ work.flows.volume)
    first = Iterate.empty(0)
    if work.start is not None and work.flows is work.start:
        first = program.iterate_of(paths_of(work.expansion, work.demands, work.start))
    rounds = relaxation.rounds(Domain.any_of(0), first, offered, with_plans=True)
    offered_at = 0
    waiting = None
    is_cut_short = False
    for count, latest in zip(work.run.steps(), rounds, strict=False):
        bound = latest.bound.before_fees
        if bound == math.inf:
            break
        work.offer_bound(bound)
        waiting = latest.plan or waiting
        cost = program.cost_of(waiting, np.zeros(0)) if waiting else offered
        is_closed = cost * (1 - gap) <= bound
        # A plan for thousands of transfers takes a while to build and to check.
        if waiting and (is_closed or cost - bound <= (offered - bound) / 2):
            work.offer(program.flows(waiting))
            offered = cost
            offered_at = count
            waiting = None
        if is_closed or work.is_settled or count - offered_at >= parameters.patience:
            break
        is_due = not work.has_plan and (count + 1) % _ROUNDS_BETWEEN_LOOKS_FOR_A_SHORTFALL == 0
        if is_due and (shortfall := _shortfall(relaxation, latest.iterate)):
            infeasibility.declare_at_most(work, shortfall)
            break
    else:
        is_cut_short = True
    if waiting:
        work.offer(program.flows(waiting))
    return is_cut_short and work.has_plan


def _shortfall(relaxation: Relaxation, iterate: Iterate) -> Shortfall | None:
    """Where not all fits, the tolls grow without end, and come to prove it.

    Let a GB left behind cost 1, and scale the tolls by `s`. Each demand then pays at least
    `min(1, s * distance)` for a GB, and all that is not paid for capacity must be shortfall.
    """
    if (distance := relaxation.least_tolls(iterate.priced, iterate.mean_toll)) is None:
        return None
    program = relaxation.program
    capacity_value = iterate.mean_toll @ program.rows.capacity[iterate.priced]
    order = np.argsort(distance)
    order = order[distance[order] > 0]
    size = program.demands.size[order]
    # The best `s` is 1 over some demand's distance.
    paid_by_nearer = np.cumsum(size * distance[order])
    short = (paid_by_nearer - capacity_value) / distance[order] + size.sum() - np.cumsum(size)
    total = program.demands.size.sum()
    if short.max(initial=0) <= _LEAST_SHORTFALL * total:
        return None
    is_tolled = np.isin(program.network.row, iterate.priced)
    return Shortfall(max(0.0, total - short.max()), program.network.origin[is_tolled])
