"""The linear program of any number of transfers: its optimum, or why it has none."""

import time

import numpy as np

from bitfreight_plugins.store_forward.demands import Demands
from bitfreight_plugins.store_forward.solvers import decomposition, pricing, shortage
from bitfreight_plugins.store_forward.solvers.column_generation import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_SECONDS_BETWEEN_PLANS = 1.0


def warm_up() -> None:
    pricing.warm_up()
    decomposition.warm_up()


def solve_linear(work: Workspace, program: ColumnGeneration | None = None) -> None:
    """Offer plans and bounds as if there were no flat fees, or explain why there is no plan."""
    program = program or ColumnGeneration(work.expansion, work.demands, work.run, work.flows)
    program.shortfall = _shortfall_of_a_few(work, program)
    if program.shortfall:
        _explain(work, program)
        return
    last, offered_at = None, time.monotonic()
    for last in program.rounds():
        work.offer_bound(last.bound)
        # Not every plan is offered: that takes time, and the tidy one must not lose a tie.
        is_due = time.monotonic() > offered_at + _SECONDS_BETWEEN_PLANS and not work.run.iterations
        if is_due and last.bound < last.cost * (1 - 1e-6):
            if flows := program.cleaned(last.flows):
                work.offer(flows)
            offered_at = time.monotonic()
    if last and (flows := program.tidied(last)):
        work.offer(flows)
    elif program.shortfall:
        _explain(work, program)
    elif flows := program.first_plan():
        work.offer(flows)
    elif not work.run.should_stop:
        work.run.note("Rounding spoilt the linear program's plan: the volumes differ too much.")


def _shortfall_of_a_few(work: Workspace, program: ColumnGeneration) -> shortage.Shortfall | None:
    """Overloaded networks make slow programs, but a few of their transfers may be proof enough."""
    misses, size = program.first_misses(), work.demands.size
    worst_first, count = np.argsort(-misses, kind="stable"), 1
    while count <= min(int(np.count_nonzero(misses)), len(size) // 4):
        few = work.demands.only(np.sort(worst_first[:count]))
        trial = ColumnGeneration(work.expansion, few, work.run)
        if trial.fits() is False and trial.shortfall:
            deliverable = trial.shortfall.deliverable + size[worst_first[count:]].sum()
            return trial.shortfall._replace(deliverable=deliverable)
        count *= 2
    return None


def _explain(work: Workspace, program: ColumnGeneration) -> None:
    assert program.shortfall
    shortage.declare_at_most(work, program.shortfall)
    if not program.measure_shortfall():
        shortage.declare_at_most(work, program.shortfall)
        return
    known = program.latest_flows

    def fits(demands: Demands) -> bool | None:
        nonlocal known
        trial = ColumnGeneration(work.expansion, demands, work.run, known)
        if (verdict := trial.fits()) is False:  # later trials have later deadlines than this
            known = trial.latest_flows
        return verdict

    shortage.explain(work, program.shortfall, fits)
