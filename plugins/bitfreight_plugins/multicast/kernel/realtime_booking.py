"""Paths that are booked for the realtime flows before any transfer arrives."""

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.realtime_paths import no_paths, repair


def book_paths(instance: MulticastInstance, network: Network) -> Trees | None:
    """The paths of the solver `greedy`, or None if the flows fit on none.

    That solver is run only if the quick way fails.
    """
    paths = no_paths(network)
    if (repaired := repair(network, paths)) is not None:
        return repaired
    result = bf.solve(instance, "greedy", isolated=False)
    if result.ending == bf.Ending.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status == "infeasible":
        return None
    if result.plan is None:
        raise bf.Unsupported(
            f"no paths were found on which the realtime flows of {instance.name!r} fit; "
            "give the links more capacity, or lower the protection"
        )
    hops = result.plan["paths"]
    active = instance.active_flows
    directions = instance.links.directions
    row = _find(active.slot, active.flow, hops["slot"], hops["flow"])
    paths[row, hops["to"]] = _find(directions.link, directions.tail, hops["link"], hops["from"])
    return paths


def _find(left: Ints, right: Ints, wanted_left: Ints, wanted_right: Ints) -> list[int]:
    """The row of each wanted pair."""
    rows = {pair: row for row, pair in enumerate(zip(left, right, strict=True))}
    return [rows[pair] for pair in zip(wanted_left, wanted_right, strict=True)]
