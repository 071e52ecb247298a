"""The linear program of any number of transfers: its optimum, or why it has none."""

import math
import time

import numpy as np

from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Shortfall
from bitfreight_plugins.store_forward.solvers import infeasibility
from bitfreight_plugins.store_forward.solvers.column_generation import path_decomposition, pricing
from bitfreight_plugins.store_forward.solvers.column_generation.algorithm import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.column_generation.parameters import (
    ColumnGenerationParameters,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


def warm_up() -> None:
    pricing.warm_up()
    path_decomposition.warm_up()


def solve_linear(
    work: Workspace, parameters: ColumnGenerationParameters, most_seconds: float = math.inf
) -> ColumnGeneration:
    """Offer plans and bounds as if there were no flat fees, or explain why there is no plan.

    Args:
        work: The run's graph and demands. Its best plan, if any, gives the first columns.
        parameters: The tuning values.
        most_seconds: No round starts later than this, unless iterations limit the run.

    Returns:
        The column generation as it ended, from which a changed program can start warm.
    """
    give_up_at = math.inf if work.run.iterations else time.monotonic() + most_seconds
    program = ColumnGeneration(work.expansion, work.demands, work.run, parameters, work.flows)
    program.shortfall = _shortfall_of_a_subset(work, program)
    if program.shortfall:
        _explain(work, program)
        return program
    last = None
    offered_at = time.monotonic()
    for last in program.rounds():
        work.offer_bound(last.bound)
        # Not every plan is offered: that takes time, and the last one must not lose a tie.
        is_due = time.monotonic() > offered_at + parameters.seconds_between_plans
        is_late = time.monotonic() > give_up_at
        if (is_due or is_late) and not work.run.iterations and last.bound < last.cost * (1 - 1e-6):
            if flows := program.cleaned(last.flows):
                work.offer(flows)
            if is_late:
                return program
            offered_at = time.monotonic()
    if last and (flows := program.with_fewest_hops(last)):
        work.offer(flows)
    elif program.shortfall:
        _explain(work, program)
    elif flows := program.first_plan():
        work.offer(flows)
    elif not work.run.should_stop:
        work.run.note("Rounding spoilt the linear program's plan: the volumes differ too much.")
    return program


def _shortfall_of_a_subset(work: Workspace, program: ColumnGeneration) -> Shortfall | None:
    """Overloaded networks make slow programs, but a few of their transfers may be proof enough."""
    shortfalls = program.first_shortfalls()
    size = work.demands.size
    worst_first = np.argsort(-shortfalls, kind="stable")
    count = 1
    most = min(int(np.count_nonzero(shortfalls)), int(program.parameters.subset_share * len(size)))
    while count <= most:
        few = work.demands.only(np.sort(worst_first[:count]))
        trial = ColumnGeneration(work.expansion, few, work.run, program.parameters)
        if trial.fits() is False and trial.shortfall:
            deliverable = trial.shortfall.deliverable + size[worst_first[count:]].sum()
            return trial.shortfall._replace(deliverable=deliverable)
        count *= 2
    return None


def _explain(work: Workspace, program: ColumnGeneration) -> None:
    assert program.shortfall
    infeasibility.declare_at_most(work, program.shortfall)
    if not program.measure_shortfall():
        infeasibility.declare_at_most(work, program.shortfall)
        return
    known = program.latest_flows

    def fits(demands: Demands) -> bool | None:
        nonlocal known
        trial = ColumnGeneration(work.expansion, demands, work.run, program.parameters, known)
        if (verdict := trial.fits()) is False:  # later trials have later deadlines than this
            known = trial.latest_flows
        return verdict

    infeasibility.explain(work, program.shortfall, fits)
