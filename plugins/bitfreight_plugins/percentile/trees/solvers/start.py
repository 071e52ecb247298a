"""From any valid plan to routes, which is the way back from `Incumbent`'s plans."""

from collections.abc import Mapping

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.percentile.trees.schedule import Schedule
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROOT, Network, Routes


def read_plan(plan: bf.Plan, schedule: Schedule, network: Network, routes: Routes) -> bool:
    """Fill in the trees and feeds of empty routes, but not the loads.

    Returns:
        Whether arcs that lead to no feed were left out, so that the routes may cost less.
    """
    streams = int(schedule.stream.max(initial=0)) + 1
    keys = schedule.slot * streams + schedule.stream

    def trees_of(rows: Mapping[str, Ints]) -> Ints:
        return np.searchsorted(keys, rows["slot"] * streams + rows["stream"])

    arcs = plan["arcs"]
    routes.parent[trees_of(arcs), arcs["to"]] = arcs["from"]
    if network.has_users:
        uploads = plan["uploads"]
        routes.parent[trees_of(uploads), uploads["server"]] = ROOT
        tree, feeder = _read_feeds(
            plan["feeds"], trees_of(plan["feeds"]), schedule, network, routes
        )
    else:
        routes.parent[np.arange(len(keys)), network.sender] = ROOT
        tree, feeder = schedule.tree, network.receiver
        routes.feeder[:] = feeder
        routes.viewers[:] = network.audience
    return _prune(routes, tree, feeder)


def _read_feeds(
    feeds: Mapping[str, Ints], tree: Ints, schedule: Schedule, network: Network, routes: Routes
) -> tuple[Ints, Ints]:
    """Rows that repeat become one feed. Returns the tree and the server of each feed."""
    parties = len(network.first_option) - 1
    used = np.flatnonzero(feeds["count"])
    wanted = (tree * parties + feeds["user"])[used]
    delivery = np.searchsorted(schedule.tree * parties + schedule.receiver, wanted)
    pair = delivery * network.relays + feeds["server"][used]
    order = np.argsort(pair, kind="stable")
    first_row = np.flatnonzero(np.diff(pair[order], prepend=-1))
    viewers = np.add.reduceat(feeds["count"][used[order]], first_row)
    delivery = delivery[order[first_row]]
    server = feeds["server"][used[order[first_row]]]
    count = np.bincount(delivery, minlength=len(network.receiver))
    unused_before = network.first_feed[:-1] - (np.cumsum(count) - count)
    feed = np.arange(len(delivery)) + unused_before[delivery]
    routes.feeder[feed] = server
    routes.viewers[feed] = viewers
    return schedule.tree[delivery], server


def _prune(routes: Routes, tree: Ints, feeder: Ints) -> bool:
    """Keep the roots, and the paths from them to these feeders. Says whether there was more."""
    relays = routes.parent.shape[1]
    parent = routes.parent.reshape(-1)
    is_dead = parent >= 0
    place = tree * relays + feeder
    while len(place := place[is_dead[place]]):
        is_dead[place] = False
        place = place - place % relays + parent[place]
    parent[is_dead] = ABSENT
    return bool(is_dead.any())
