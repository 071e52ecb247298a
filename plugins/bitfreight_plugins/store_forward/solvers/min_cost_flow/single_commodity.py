"""The exact solution of an instance whose transfers are one commodity at a time.

The cheapest plan is then the minimum-cost flow on the time-expanded graph (the theorem of section
V-A in the paper): minimise `price @ x` with `0 <= x <= capacity` and flow conserved at each vertex.
Groups of transfers that have no slot in common are solved apart.
"""

from contextlib import suppress
from functools import cache

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms.min_cost_flow.parametric import Stopped
from bitfreight_plugins.store_forward.kernel import min_cost_flow
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flow_graph import is_one_commodity
from bitfreight_plugins.store_forward.kernel.flows import Shortfall, joined
from bitfreight_plugins.store_forward.solvers.column_generation import multicommodity
from bitfreight_plugins.store_forward.solvers.column_generation.algorithm import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.column_generation.parameters import (
    ColumnGenerationParameters,
)
from bitfreight_plugins.store_forward.solvers.column_generation.path_decomposition import (
    cleaned,
    paths_of,
)
from bitfreight_plugins.store_forward.solvers.infeasibility import explain
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_WIDEST_RANGE = 1e5
_COUPLED = "a half-duplex link with a delay matters here, which no single flow can model"
_UNLIKE = (
    "transfers that overlap in time are one flow only if they share their destination and "
    "deadline, or their source, release and source_storage"
)


@cache
def warm_up() -> None:
    min_cost_flow.warm_up()
    multicommodity.warm_up()


def solve_as_flow(work: Workspace, *, with_early_flows: bool = False) -> None:
    """Offer the optimum without flat fees and its bound, or explain why there is no plan.

    Args:
        work: The run's graph and demands.
        with_early_flows: Whether to offer rough plans first, where the graph is large.

    Raises:
        Unsupported: If the instance takes more than a single-commodity flow.
    """
    groups = _overlapping(work.demands)
    if not all(map(is_one_commodity, groups)):
        raise bf.Unsupported(_UNLIKE)

    def offer(routing: min_cost_flow.Routing) -> bool:
        work.offer_bound(min(routing.bound, work.cost_of(routing.flows)))
        if fits := not len(min_cost_flow.overfull_pools(work.expansion, routing.flows)):
            work.offer(routing.flows)
        return fits

    def should_stop() -> bool:
        """The simplex cannot begin at a start, but an early bound may prove its cost."""
        return work.run.should_stop or (work.start is not None and work.is_settled)

    with suppress(Stopped):
        on_early_flow = offer if with_early_flows and len(groups) == 1 else None
        routings = []
        for group in groups:
            found = min_cost_flow.route(work.expansion, group, should_stop, on_early_flow)
            if isinstance(found, Shortfall):
                _explain(work, groups, found)
                return
            routings.append(_delivering_each(work, group, found))
        flows, bounds = zip(*routings, strict=True)
        if not offer(min_cost_flow.Routing(joined(flows), sum(bounds))):
            raise bf.Unsupported(_COUPLED)


def _delivering_each(
    work: Workspace, group: Demands, found: min_cost_flow.Routing
) -> min_cost_flow.Routing:
    """In one flow, a transfer may be lost in the rounding of a far larger one."""
    if group.size.max() <= _WIDEST_RANGE * group.size.min():
        return found
    group = group.only(np.argsort(group.transfer))
    paths = paths_of(work.expansion, group, found.flows)
    if (flows := cleaned(work.expansion, group, paths, 1e-8 * group.size)) is None:
        raise bf.Unsupported("the sizes of the transfers differ too much for one flow")
    return found._replace(flows=flows)


def _overlapping(demands: Demands) -> list[Demands]:
    """Groups that have no slot in common, and so nothing to do with each other."""
    order = np.argsort(demands.release, kind="stable")
    busy_until = np.maximum.accumulate(demands.deadline[order])
    breaks = np.flatnonzero(demands.release[order][1:] >= busy_until[:-1]) + 1
    return [demands.only(rows) for rows in np.split(order, breaks)]


def _explain(work: Workspace, groups: list[Demands], shortfall: Shortfall) -> None:
    expansion = work.expansion
    if np.any((expansion.pool != np.arange(expansion.arcs)) & (expansion.delay > 0)):
        raise bf.Unsupported(_COUPLED)

    def shortfall_of(group: Demands) -> Shortfall | None:
        return min_cost_flow.shortfall_of(expansion, group, lambda: work.run.should_stop)

    def fits(demands: Demands) -> bool | None:
        later = _overlapping(demands)
        if not all(map(is_one_commodity, later)):
            return ColumnGeneration(
                expansion, demands, work.run, ColumnGenerationParameters()
            ).fits()
        with suppress(Stopped):
            return not any(map(shortfall_of, later))
        return None

    if len(groups) > 1:
        no_arc = shortfall.bottleneck[:0]
        each = [shortfall_of(group) or Shortfall(group.size.sum(), no_arc) for group in groups]
        amounts, arcs, _ = zip(*each, strict=True)
        shortfall = Shortfall(sum(amounts), np.concatenate(arcs))
    explain(work, shortfall, fits)
