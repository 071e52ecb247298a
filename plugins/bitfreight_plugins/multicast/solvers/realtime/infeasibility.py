"""Messages that say why the realtime flows do not fit."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.rip_up_reroute import SLACK
from bitfreight_plugins.multicast.kernel.robust_reserve import reserved
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.wording import list_rows, mbps

_MOST_LISTED = 5


def describe_unreachable(work: Workspace, rows: Ints) -> str:
    flows = work.network.realtime
    nodes = work.instance.nodes.name
    first_slots = np.unique(work.instance.active_flows.flow[rows], return_index=True)[1]

    def describe(row: int) -> str:
        return (
            f"{_name(work, row)} needs {mbps(flows.rate[row])} from {nodes[flows.source[row]]} "
            f"to {nodes[flows.destination[row]]} in slot {flows.slot[row]}"
        )

    listed = list_rows(rows[first_slots], describe, "; ", _MOST_LISTED)
    return f"No path leads to a realtime flow's destination: {listed}."


def describe_overload(work: Workspace, paths: Trees, slot: int, least: float) -> str:
    """`least` is a total overload that no paths stay under, or 0 if none is known."""
    network, instance = work.network, work.instance
    needed = reserved(network, paths)[slot]
    capacity = network.capacity[slot]
    pools = np.flatnonzero(needed > capacity * (1 + SLACK))

    def describe(pool: int) -> str:
        is_on = np.isin(paths, np.flatnonzero(network.graph.pool == pool)).any(axis=1)
        rows = np.flatnonzero(is_on & (network.realtime.slot == slot))
        names = list_rows(rows, lambda row: _name(work, row), most=_MOST_LISTED)
        return (
            f"{instance.links.describe(pool, instance.nodes.name)} is short by "
            f"{mbps(needed[pool] - capacity[pool])}: it has {mbps(capacity[pool])}, and needs "
            f"{mbps(needed[pool])} for {names}"
        )

    worst_first = pools[np.argsort((capacity - needed)[pools], kind="stable")]
    surges = ", with room for their surges," if network.realtime.protection else ""
    amount = f": at least {mbps(least)} of capacity is missing" if least > 0 else ""
    return (
        f"In slot {slot} the realtime flows{surges} fit on no choice of paths{amount}. "
        f"On the best paths found, {list_rows(worst_first, describe, '; ', _MOST_LISTED)}."
    )


def _name(work: Workspace, row: int) -> str:
    return work.instance.realtime.name[work.instance.active_flows.flow[row]]
