"""The checker. It works from the instance alone, and shares no code with any solver."""

from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints
from bitfreight_plugins.multicast import usage
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.spans import each_slot


def check(instance: MulticastInstance, plan: bf.Plan) -> bf.Verdict:
    audit = bf.Audit()
    _check_rows(instance, plan, audit)
    if not audit.clean:  # the rest looks rows up by their direction and flow
        return audit.verdict({})
    _check_trees(instance, plan, audit)
    _check_lanes(instance, plan, audit)
    _check_paths(instance, plan, audit)

    sends = plan["sends"]
    transfers = instance.transfers
    last = usage.last_slots(instance, plan)
    admitted = np.flatnonzero(last >= 0)
    sent = np.bincount(sends["transfer"], sends["rate_mbps"], len(transfers))[admitted]
    audit.equal(
        "whole size",
        sent / instance.mbps_slots[admitted] * 100,
        100,
        lambda row: transfers.name[admitted[row]],
        "%",
    )
    bulk = usage.bulk_uses(instance, plan)
    realtime = usage.realtime_uses(instance, plan)
    load = usage.load_of(instance, bulk, sends["rate_mbps"][bulk.row])
    load += usage.load_of(instance, realtime, instance.active_flows.rate[realtime.row])
    capacity = usage.capacity_of(instance)
    audit.at_most(
        "link capacity",
        load + usage.surge_reserve(instance, realtime),
        capacity,
        lambda slot, way: f"{instance.links.describe(way, instance.nodes.name)} in slot {slot}",
        "Mb/s",
    )
    metered = usage.is_metered(instance, capacity)
    utilisation = load[metered] / capacity[metered]
    earned = instance.profit_at(admitted, last[admitted])
    is_late = last[admitted] > instance.soft_deadlines[admitted]
    return audit.verdict(
        {"on_time": earned[~is_late].sum(), "late": earned[is_late].sum()},
        {
            "admitted": len(admitted),
            "acceptance_rate": len(admitted) / max(1, len(transfers)),
            "mean_utilisation": utilisation.sum() / max(1, len(utilisation)),
            "peak_utilisation": utilisation.max(initial=0),
            "mean_finishing_slot": last[admitted].sum() / max(1, len(admitted)),
            "protection": instance.protected_surges,
        },
    )


def _check_rows(instance: MulticastInstance, plan: bf.Plan, audit: bf.Audit) -> None:
    sends = plan["sends"]
    paths = plan["paths"]
    transfers = instance.transfers
    transfer = sends["transfer"]
    slot = sends["slot"]
    idle = sends["rate_mbps"] <= 0
    send = _naming_sends(instance, plan, np.arange(len(slot)))
    audit.at_least("no negative rate", sends["rate_mbps"], 0, send, "Mb/s")
    is_released = slot >= transfers.release[transfer]
    audit.require("release", idle | is_released, send, "the transfer is not released yet")
    is_in_time = slot < transfers.hard_deadline[transfer]
    audit.require("hard deadline", idle | is_in_time, send, "that is too late")
    has_lane = sends["lane"] < instance.max_trees
    audit.require("lanes", idle | has_lane, send, f"lanes run from 0 to {instance.max_trees - 1}")
    for table in ("trees", "paths"):
        audit.require(
            "link direction",
            usage.directions_in(instance, plan, table) >= 0,
            f"{table} row {{}}".format,
            "the link does not go that way",
        )
    audit.require(
        "realtime path",
        usage.active_rows(instance, plan) >= 0,
        lambda row: f"{instance.realtime.name[paths['flow'][row]]} in slot {paths['slot'][row]}",
        "it has a path but no rate",
    )


def _check_trees(instance: MulticastInstance, plan: bf.Plan, audit: bf.Audit) -> None:
    sends = plan["sends"]
    trees = plan["trees"]
    transfers = instance.transfers
    rows = np.flatnonzero(sends["rate_mbps"] > 0)
    pairs = np.c_[sends["transfer"][rows], sends["tree"][rows]]
    rows = rows[np.unique(pairs, axis=0, return_index=True)[1]]
    transfer = sends["transfer"][rows]
    lists = transfers.destinations
    group, arc = usage.arcs_of_trees(plan, sends["tree"][rows])
    wanted_by, wanted = each_slot(lists.starts[transfer], lists.starts[transfer + 1])
    is_tree, reaches_all = _examine(
        len(instance.nodes),
        transfers.source[transfer],
        (group, trees["from"][arc], trees["to"][arc]),
        (wanted_by, lists.members[wanted]),
    )
    send = _naming_sends(instance, plan, rows)
    audit.require("tree", is_tree, send, "its links do not form a tree from the source")
    audit.require("tree", reaches_all, send, "it does not reach every destination")


def _check_paths(instance: MulticastInstance, plan: bf.Plan, audit: bf.Audit) -> None:
    paths = plan["paths"]
    active = instance.active_flows
    realtime = instance.realtime
    group = usage.active_rows(instance, plan)
    destination = realtime.destination[active.flow]
    is_tree, arrives = _examine(
        len(instance.nodes),
        realtime.source[active.flow],
        (group, paths["from"], paths["to"]),
        (np.arange(len(destination)), destination),
    )
    strays = _is_repeat(group * len(instance.nodes) + paths["from"])
    strays |= paths["from"] == destination[group]
    audit.require(
        "realtime path",
        is_tree & arrives & (np.bincount(group[strays], minlength=len(arrives)) == 0),
        lambda row: f"{realtime.name[active.flow[row]]} in slot {active.slot[row]}",
        "its links are not one path from its source to its destination",
    )


def _examine(
    nodes: int, root: Ints, arcs: tuple[Ints, Ints, Ints], targets: tuple[Ints, Ints]
) -> tuple[Bools, Bools]:
    """For each group of arcs: whether it is a tree from its root, and has all its targets."""
    group, tail, head = arcs
    keys = np.append(group * nodes + head, np.iinfo(np.int64).max)
    order = np.argsort(keys)
    lost = len(group)
    rooted = len(group) + 1

    def arc_into(group: Ints, node: Ints) -> Ints:
        found = order[np.searchsorted(keys[order], group * nodes + node)]
        return np.where(keys[found] == group * nodes + node, found, lost)

    # Each step doubles how far back an arc looks, until all on a tree have come to its root.
    ancestor = np.r_[np.where(tail == root[group], rooted, arc_into(group, tail)), lost, rooted]
    for _ in range(nodes.bit_length()):
        ancestor = ancestor[ancestor]
    is_astray = (ancestor[:lost] != rooted) | (head == root[group]) | _is_repeat(keys[:lost])
    missed = targets[0][arc_into(*targets) == lost]
    return (
        np.bincount(group[is_astray], minlength=len(root)) == 0,
        np.bincount(missed, minlength=len(root)) == 0,
    )


def _check_lanes(instance: MulticastInstance, plan: bf.Plan, audit: bf.Audit) -> None:
    sends = plan["sends"]
    transfers = instance.transfers
    rows = np.flatnonzero(sends["rate_mbps"] > 0)
    rows = rows[np.lexsort([sends[key][rows] for key in ("slot", "lane", "transfer")])]
    transfer, lane, slot, tree = (sends[key][rows] for key in ("transfer", "lane", "slot", "tree"))
    same_lane = (transfer[1:] == transfer[:-1]) & (lane[1:] == lane[:-1])
    audit.require(
        "lanes",
        ~(same_lane & (slot[1:] == slot[:-1])),
        _naming_sends(instance, plan, rows[1:]),
        "the lane already sends in that slot",
    )
    if instance.max_reroutes >= 0:
        shape = _shapes(instance, plan, tree)
        changes = transfer[1:][same_lane & (shape[1:] != shape[:-1])]
        reroutes = np.bincount(changes, minlength=len(transfers))
        audit.at_most("re-routes", reroutes, instance.max_reroutes, transfers.name.__getitem__)


def _shapes(instance: MulticastInstance, plan: bf.Plan, trees: Ints) -> Ints:
    """Numbers that are equal for trees with the same links, whatever the plan calls them."""
    distinct, place = np.unique(trees, return_inverse=True)
    group, arc = usage.arcs_of_trees(plan, distinct)
    directions = usage.directions_in(instance, plan, "trees")[arc]
    each = np.split(directions, np.searchsorted(group, np.arange(1, len(distinct))))
    numbers: dict[frozenset[int], int] = {}
    return np.array([numbers.setdefault(frozenset(one), len(numbers)) for one in each])[place]


def _is_repeat(keys: Ints) -> Bools:
    is_repeat = np.ones(len(keys), bool)
    is_repeat[np.unique(keys, return_index=True)[1]] = False
    return is_repeat


def _naming_sends(instance: MulticastInstance, plan: bf.Plan, rows: Ints) -> Callable[[int], str]:
    def name(place: int) -> str:
        transfer, slot, lane, tree = (
            plan["sends"][key][rows[place]] for key in ("transfer", "slot", "lane", "tree")
        )
        return f"{instance.transfers.name[transfer]} in slot {slot}, lane {lane}, tree {tree}"

    return name
