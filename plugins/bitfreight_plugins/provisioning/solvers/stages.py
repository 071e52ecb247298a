"""The steps that the solvers are put together from."""

from collections.abc import Iterable
from functools import cache

import bitfreight as bf
from bitfreight_plugins.algorithms import max_flow
from bitfreight_plugins.provisioning.solvers import feasibility
from bitfreight_plugins.provisioning.solvers.orders import PAPER_ORDERS
from bitfreight_plugins.provisioning.solvers.rehearsal import tiny_workspace
from bitfreight_plugins.provisioning.solvers.routing import Router
from bitfreight_plugins.provisioning.solvers.workspace import Workspace


@cache
def warm_up() -> None:
    """Compile every hot loop, or load it from the cache."""
    work = tiny_workspace()
    work.cost_of(Router(work).route("as-given")[0])
    max_flow.warm_up()


def run_mph(
    work: Workspace, orders: Iterable[str], step: float = 1.0, shortcut: bool = True
) -> int:
    """Offer what each order gives. Returns a request that one got stuck on, or -1."""
    if feasibility.overloaded_destinations(work.instance):
        return -1
    router, stuck_on = Router(work, step, shortcut), -1
    for order in orders:
        rates, request = router.route(order)
        if request < 0:
            work.offer(rates)
        stuck_on = max(stuck_on, request)
        if work.run.should_stop:
            break
    return stuck_on


def settle_feasibility(work: Workspace) -> bf.Floats | None:
    """The rates of some plan. If there is none, the run is told why."""
    answer = feasibility.find_any_plan(work.instance, work.network)
    if isinstance(answer, str):
        work.declare_infeasible(answer)
        return None
    return answer


def find_first_plan(work: Workspace) -> bool:
    """Offer MPH's plan or, where it gets stuck, any plan. False if none exists."""
    run_mph(work, PAPER_ORDERS)
    if work.rates is None:
        if (rates := settle_feasibility(work)) is None:
            return False
        work.offer(rates)
    return True
