"""The plan that a run starts from, as paths and a schedule that keep to every capacity."""

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.realtime_paths import no_paths
from bitfreight_plugins.multicast.kernel.rip_up_reroute import SLACK
from bitfreight_plugins.multicast.kernel.robust_reserve import reserved, room_left
from bitfreight_plugins.multicast.kernel.schedule import Sends, lanes_of
from bitfreight_plugins.multicast.solvers.exact_rates import (
    overfills,
    scale_to_sizes,
    simplex_rates,
    worst_offender,
)
from bitfreight_plugins.multicast.solvers.realtime.feasibility import initial_paths
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.spans import each_slot


def offer_start(work: Workspace, start: bf.Plan) -> Trees | None:
    """Make a plan the first solution, without whatever fits only within the checker's tolerance.

    Returns:
        Its realtime paths, or None as `initial_paths` does.
    """
    network = work.network
    paths = _paths_of(work, start)
    is_crowded = np.any(reserved(network, paths) > network.capacity * (1 + SLACK), axis=1)
    if is_crowded.any():
        if (fitting := initial_paths(work)) is None:
            return None
        paths = np.where(is_crowded[network.realtime.slot, None], fitting, paths)
    work.offer(_fitted(work, _sends_of(work, start), paths), paths)
    return paths


def _arcs_of(work: Workspace, plan: bf.Plan, table: str) -> Ints:
    return work.instance.links.direction_of(*(plan[table][key] for key in ("link", "from", "to")))


def _paths_of(work: Workspace, plan: bf.Plan) -> Trees:
    active = work.instance.active_flows
    hops = plan["paths"]
    flows = len(work.instance.realtime)
    row = np.searchsorted(active.slot * flows + active.flow, hops["slot"] * flows + hops["flow"])
    paths = no_paths(work.network)
    paths[row, hops["to"]] = _arcs_of(work, plan, "paths")
    return paths


def _sends_of(work: Workspace, plan: bf.Plan) -> Sends:
    """Without idle rows and dead branches, and with the lanes that share a tree merged."""
    network = work.network
    is_sent = plan["sends"]["rate_mbps"] > 0
    transfer, slot, label, rate = (
        plan["sends"][key][is_sent] for key in ("transfer", "slot", "tree", "rate_mbps")
    )
    labels, tree = np.unique(plan["trees"]["tree"], return_inverse=True)
    listed = np.full((len(labels), network.graph.nodes), -1, np.int32)
    listed[tree, plan["trees"]["to"]] = _arcs_of(work, plan, "trees")
    trees = _pruned(network, transfer, listed[np.searchsorted(labels, label)])
    _, first, merged = np.unique(
        np.c_[transfer, slot, trees], axis=0, return_index=True, return_inverse=True
    )
    rate = np.bincount(merged.ravel(), rate, len(first)).astype(np.float64)
    return scale_to_sizes(network, Sends(transfer[first], slot[first], rate, trees[first]))


def _pruned(network: Network, transfer: Ints, trees: Trees) -> Trees:
    """Only the arcs on the way to a destination, as the exact program has no others."""
    first = network.bulk.first_destination
    row, place = each_slot(first[transfer], first[transfer + 1])
    node = network.bulk.destinations[place]
    pruned = np.full_like(trees, -1)
    while len(row):
        arc = trees[row, node]
        pruned[row, node] = arc
        row = row[arc >= 0]
        node = network.graph.tail[arc[arc >= 0]]
    return pruned


def _fitted(work: Workspace, sends: Sends, paths: Trees) -> Sends:
    """With exact rates on the same trees if there are any, and else with fewer transfers."""
    network = work.network
    room = room_left(network, paths)
    while overfills(network, room, sends).any():
        sends = simplex_rates(network, room, sends, Budget(work.run)) or sends.only(
            sends.transfer != worst_offender(network, room, sends)
        )
    return sends.only(lanes_of(network, sends)[1][sends.transfer])
