"""Every solver's first step: paths on which the realtime flows fit, or a proof that none do."""

from functools import cache

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.realtime_paths import (
    negotiate_congestion,
    no_paths,
    repair,
    unrouted_flows,
)
from bitfreight_plugins.multicast.solvers.realtime.infeasibility import describe_unreachable
from bitfreight_plugins.multicast.solvers.realtime.reserve_bound import reserve_cost_bound
from bitfreight_plugins.multicast.solvers.warmup import tiny_network
from bitfreight_plugins.multicast.solvers.workspace import Workspace


@cache
def warm_up() -> None:
    """Compile every hot loop, or load it from the cache."""
    network = tiny_network()
    repair(network, no_paths(network))
    reserve_cost_bound(network, network.capacity)


def initial_paths(work: Workspace) -> Trees | None:
    """Short paths on which all flows fit, or None: then infeasibility is declared or time is up."""
    network = work.network
    paths = no_paths(work.network)
    crowded = negotiate_congestion(network, paths, work.run)
    if work.run.should_stop and crowded:
        return None
    if len(stranded := unrouted_flows(network, paths)):
        work.declare_infeasible(describe_unreachable(work, stranded))
        return None
    if crowded:
        # It loads SCIP, which most runs do not need here.
        from bitfreight_plugins.multicast.solvers.realtime.exact_routing import route_exactly

        if not route_exactly(work, paths, crowded):
            return None
    return paths
