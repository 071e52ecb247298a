"""Transfers that are one commodity, routed together by a minimum-cost flow."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow import decomposition
from bitfreight_plugins.algorithms.min_cost_flow.least_cost import (
    LeastCost,
    largest_flow,
    least_cost_flow,
)
from bitfreight_plugins.algorithms.min_cost_flow.parametric import never_stop
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import by_tail
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flow_graph import END, START, FlowGraph, flow_graph
from bitfreight_plugins.store_forward.kernel.flows import Flows, Shortfall, joined
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph

# Below this many arcs the optimum comes so soon that an early flow would only delay it.
_ARCS_WORTH_AN_EARLY_FLOW = 200_000


class Routing(NamedTuple):
    """The flows may overfill a half-duplex link that has a delay: see `overfull_pools`."""

    flows: Flows
    bound: float


def route(
    expansion: TimeExpandedGraph,
    demands: Demands,
    should_stop: Callable[[], bool],
    on_early_flow: Callable[[Routing], object] | None = None,
) -> Routing | Shortfall:
    """The cheapest flow of one commodity, split into the flow of each transfer.

    Args:
        expansion: The graph, with the capacities that may be used.
        demands: At least one. They must be one commodity.
        should_stop: Asked between pivots.
        on_early_flow: Gets flows that deliver everything but may cost more than the optimum. It is
            called only for a single transfer on a large graph.

    Returns:
        The flows and a bound on their cost without flat fees, or the shortfall if not all fits.

    Raises:
        Stopped: Once `should_stop` says so.
    """
    graph = flow_graph(expansion, demands)

    def routing(found: LeastCost) -> Routing:
        return Routing(_by_transfer(expansion, demands, graph, found.flow), found.bound)

    # Scaling a flow down to the size would not give each of several transfers its own.
    if on_early_flow and len(graph.tail) > _ARCS_WORTH_AN_EARLY_FLOW and len(demands.size) == 1:
        found = least_cost_flow(graph, should_stop, lambda early: on_early_flow(routing(early)))
    else:
        found = least_cost_flow(graph, should_stop)
    if found.cut is None:
        return routing(found)
    return _shortfall(graph, found.sent, found.cut)


def shortfall_of(
    expansion: TimeExpandedGraph, demands: Demands, should_stop: Callable[[], bool]
) -> Shortfall | None:
    """None if all fits. It is quicker than `route`, as it minds no price."""
    graph = flow_graph(expansion, demands)
    found = largest_flow(graph._replace(price=np.zeros(len(graph.price))), should_stop)
    if found.cut is None:
        return None
    return _shortfall(graph, found.sent, found.cut)


def warm_up() -> None:
    ends = np.array([START]), np.array([END])
    graph = FlowGraph(2, 0, 0, 1.0, *ends, np.ones(1), np.ones(1), *ends)
    least_cost_flow(graph, never_stop)
    tail, head = (end.astype(np.int32) for end in ends)
    decomposition.cancel_cycles(2, tail, head, np.ones(1))
    first, arcs = by_tail(2, tail)
    decomposition.share_of(first, arcs, head, np.ones(1), first.copy(), 0)


def _shortfall(graph: FlowGraph, sent: float, cut: Ints) -> Shortfall:
    arcs = graph.arc[cut]
    return Shortfall(sent, arcs[arcs >= 0])


def overfull_pools(expansion: TimeExpandedGraph, flows: Flows) -> Ints:
    """The first arc of each pair whose two directions together carry more than they share."""
    if not expansion.has_shared_pools:
        return flows.arc[:0]
    pools, row = np.unique(expansion.pool_of(flows.arc), return_inverse=True)
    return pools[np.bincount(row, flows.volume) > expansion.capacity.ravel()[pools] * (1 + 1e-10)]


def _by_transfer(
    expansion: TimeExpandedGraph, demands: Demands, graph: FlowGraph, flow: Floats
) -> Flows:
    used = np.flatnonzero(flow)
    tail = graph.tail[used].astype(np.int32)
    head = graph.head[used].astype(np.int32)
    arc = graph.arc[used]
    flow = flow[used]
    # This also leaves a half-duplex link with no delay in use one way at a time.
    decomposition.cancel_cycles(graph.vertices, tail, head, flow)
    if len(demands.size) == 1:
        return _flows(demands.transfer[0], arc, flow)

    if np.ptp(demands.destination) == np.ptp(demands.deadline) == 0:
        openings = np.flatnonzero(tail == START)
    else:  # they share their source, so it is by its end that a path belongs to a transfer
        openings, tail, head = np.flatnonzero(head == END), head, tail
    owners = graph.demand[used[openings] - len(graph.tail)]
    first, arcs = by_tail(graph.vertices, tail)
    cursor = first.copy()
    parts = []
    for opening, owner in zip(openings.tolist(), owners.tolist(), strict=True):
        share = decomposition.share_of(first, arcs, head, flow, cursor, opening)
        part = _flows(demands.transfer[owner], arc, share * (share > 1e-14 * graph.size))
        parts.append(_absorbed(expansion, demands.only(np.array([owner])), part))
    return joined(parts)


def _absorbed(expansion: TimeExpandedGraph, demand: Demands, flows: Flows) -> Flows:
    """Where prices tie, a share may go on past its destination. It is routed again without that."""
    if not np.any(expansion.sender[flows.arc % expansion.arcs] == demand.destination[0]):
        return flows
    share = np.bincount(flows.arc, flows.volume, expansion.capacity.size).astype(np.float64)
    within = replace(expansion, capacity=share.reshape(expansion.capacity.shape) * (1 + 1e-11))
    routing = route(within, demand, never_stop)
    return routing.flows if isinstance(routing, Routing) else flows


def _flows(transfer: int, arc: Ints, flow: Floats) -> Flows:
    is_real = (arc >= 0) & (flow > 0)
    return Flows(np.full(is_real.sum(), transfer), arc[is_real], flow[is_real])
