"""Checks trees, and uploads and feeds around them. It shares no code with any solver."""

from collections.abc import Mapping

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.billing import bill, traffic_of
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.servers import ServerInstance

Rows = Mapping[str, Ints]

_DENSE = 8  # possible keys for each wanted one, up to which a table of all pays


def _find(sorted_keys: Ints, wanted: Ints) -> Ints:
    """The first place of each wanted key, or -1. No key is negative."""
    if len(sorted_keys) and (sorted_keys[1:] > sorted_keys[:-1]).all():
        # A plan has millions of rows, for which both of these are far quicker than a search.
        if np.array_equal(sorted_keys, wanted):
            return np.arange(len(wanted))
        if (end := int(sorted_keys[-1]) + 1) <= _DENSE * len(wanted):
            places = np.full(end + 1, -1, np.int32)
            places[sorted_keys] = np.arange(len(sorted_keys), dtype=np.int32)
            return places.take(wanted, mode="clip").astype(np.int64)
    at = np.searchsorted(sorted_keys, wanted)
    return np.where(np.append(sorted_keys, -1)[at] == wanted, at, -1)


def _trees_of(instance: TreeInstance, rows: Rows) -> Ints:
    """Each row's tree in the schedule, or -1 where its stream has no rate."""
    schedule = instance.schedule
    streams = len(instance.stream_names)
    return _find(schedule.slot * streams + schedule.stream, rows["slot"] * streams + rows["stream"])


def _stream_in_slot(instance: TreeInstance, rows: Rows, at: int) -> str:
    return f"{instance.stream_names[rows['stream'][at]]} in slot {rows['slot'][at]}"


def describe_tree(instance: TreeInstance, tree: int) -> str:
    schedule = instance.schedule
    return _stream_in_slot(instance, {"stream": schedule.stream, "slot": schedule.slot}, tree)


def active_trees(audit: bf.Audit, instance: TreeInstance, plan: bf.Plan, table: str) -> Ints:
    """The tree of each row of a table. They mean nothing unless the audit is still clean."""
    rows = plan[table]
    tree = _trees_of(instance, rows)
    audit.require(
        "stream is active",
        tree >= 0,
        lambda at: f"{table} of {_stream_in_slot(instance, rows, at)}",
        "it sends nothing in that slot",
    )
    return tree


def traffic(instance: TreeInstance, rows: Rows, end: str, tree: Ints | None = None) -> Floats:
    """What the rows add to the relays in their column `end`, indexed `[slot, relay]`."""
    rate = instance.schedule.rate[_trees_of(instance, rows) if tree is None else tree]
    amount = rate * rows.get("count", 1)
    return traffic_of(rows["slot"], rows[end], amount, instance.slots, len(instance.relays))


def check_capacity(
    audit: bf.Audit, instance: TreeInstance, constraint: str, load: Floats, capacity: Floats
) -> None:
    names = instance.relays.name
    audit.at_most(constraint, load, capacity, lambda at, who: f"{names[who]} in slot {at}", "Mb/s")


class Forest:
    """Checks that arcs form a tree from each root, and then tells which relays have a stream."""

    def __init__(
        self, audit: bf.Audit, instance: TreeInstance, arcs: Rows, tree: Ints, root: Ints
    ) -> None:
        names = instance.relays.name
        tail = arcs["from"]
        head = arcs["to"]
        self._relays = len(names)

        def arc(at: int) -> str:
            return f"{_stream_in_slot(instance, arcs, at)}, {names[tail[at]]} to {names[head[at]]}"

        audit.require("link exists", instance.is_linked(tail, head), arc, "no link runs that way")
        is_down = instance.is_link_down(arcs["slot"], tail, head)
        audit.require("outage", ~is_down, arc, "the two are cut off from each other")

        # A holder is a relay in a tree: first the roots, and then the head of each arc.
        roots = len(root)
        holders = np.concatenate([self._key(np.arange(roots), root), self._key(tree, head)])
        self._order = np.argsort(holders, kind="stable")
        self._sorted = holders[self._order]
        is_repeat = np.zeros(len(holders), bool)
        is_repeat[self._order[1:]] = self._sorted[1:] == self._sorted[:-1]
        audit.require("one parent", ~is_repeat[roots:], arc, "the receiver already has the stream")

        # Each round doubles how far up a holder points. A cycle never arrives at a root, nor does
        # the -1 of a sender that holds nothing, which points at itself.
        above = np.concatenate([np.arange(roots), self._holder(tree, tail), [-1]])
        for _ in range(self._relays.bit_length()):
            above = above[above]
        self._is_fed = (above >= 0) & (above < roots)
        audit.require(
            "connected to the source", self._is_fed[roots:-1], arc, "it never reaches the sender"
        )

    def has_stream(self, tree: Ints, relay: Ints) -> Bools:
        return self._is_fed[self._holder(tree, relay)]

    def _key(self, tree: Ints, relay: Ints) -> Ints:
        return tree * self._relays + relay

    def _holder(self, tree: Ints, relay: Ints) -> Ints:
        return np.append(self._order, -1)[_find(self._sorted, self._key(tree, relay))]


def server_egress(instance: ServerInstance, plan: bf.Plan) -> Floats:
    """Each server's traffic under a valid plan, indexed `[slot, server]`."""
    return traffic(instance, plan["arcs"], "from") + traffic(instance, plan["feeds"], "server")


def check_servers(instance: ServerInstance, plan: bf.Plan) -> bf.Verdict:
    """The whole checker of live-video and rtc."""
    audit = bf.Audit()
    schedule = instance.schedule
    uploads = plan["uploads"]
    arcs = plan["arcs"]
    feeds = plan["feeds"]
    uploaded, relayed, fed = (
        active_trees(audit, instance, plan, table) for table in ("uploads", "arcs", "feeds")
    )
    audit.equal(
        "one upload",
        np.bincount(uploaded[uploaded >= 0], minlength=len(schedule.slot)),
        1,
        lambda tree: f"uploads of {describe_tree(instance, tree)}",
    )
    if not audit.clean:
        return audit.verdict({})
    _check_access(audit, instance, uploads, schedule.sender[uploaded])
    root = np.empty(len(uploaded), np.int64)
    root[uploaded] = uploads["server"]
    _check_feeds(audit, instance, feeds, fed, Forest(audit, instance, arcs, relayed, root))
    egress = traffic(instance, arcs, "from", relayed) + traffic(instance, feeds, "server", fed)
    check_capacity(audit, instance, "server capacity", egress, instance.servers.capacity.by_slot())
    return bill(audit, instance, instance.servers, egress)


def _user_at_server(instance: ServerInstance, rows: Rows, user: Ints, at: int) -> str:
    names = instance.users.name[user[at]], instance.servers.name[rows["server"][at]]
    return f"{_stream_in_slot(instance, rows, at)}, {names[0]} at {names[1]}"


def _check_access(audit: bf.Audit, instance: ServerInstance, rows: Rows, user: Ints) -> None:
    def row(at: int) -> str:
        return _user_at_server(instance, rows, user, at)

    idle = np.equal(rows.get("count", 1), 0)
    listed = instance.users.servers.contains(user, rows["server"])
    audit.require("server serves the user", idle | listed, row, "it is not one of their servers")
    is_down = instance.is_user_cut_off(rows["slot"], rows["server"], user)
    audit.require("outage", idle | ~is_down, row, "the two are cut off from each other")


def _check_feeds(
    audit: bf.Audit, instance: ServerInstance, feeds: Rows, tree: Ints, forest: Forest
) -> None:
    schedule = instance.schedule
    users = instance.users
    idle = feeds["count"] == 0

    def row(at: int) -> str:
        return _user_at_server(instance, feeds, feeds["user"], at)

    _check_access(audit, instance, feeds, feeds["user"])
    has_stream = forest.has_stream(tree, feeds["server"])
    audit.require("server has the stream", idle | has_stream, row, "it never reaches that server")
    delivery = _find(
        schedule.tree * len(users) + schedule.receiver, tree * len(users) + feeds["user"]
    )
    audit.require("user is a viewer", idle | (delivery >= 0), row, "nobody there is watching")
    served = np.bincount(delivery + 1, feeds["count"], len(schedule.tree) + 1)[1:]
    # The difference is compared, since a share of a large audience could hide whole viewers.
    audit.equal(
        "viewers fed",
        served - schedule.count,
        0,
        lambda at: (
            f"{describe_tree(instance, int(schedule.tree[at]))}, feeds of "
            f"{users.name[schedule.receiver[at]]} minus its count of {schedule.count[at]}"
        ),
    )
