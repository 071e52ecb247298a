"""The exact programs, for other solvers: a multi-commodity flow model of each Steiner tree.

An arc of a tree has a binary, and one arc at most enters a relay. Each relay that must have the
stream draws a unit of flow from the root over chosen arcs, which a detached cycle cannot give it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.formulation.billing import (
    TERMS_FOR_A_METER,
    add_bill,
    add_meters,
)
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.schedule import members_of, runs
from bitfreight_plugins.percentile.trees.servers import ServerInstance
from bitfreight_plugins.pruning import on_paths

Columns = dict[str, Ints]


class Trees:
    """The arcs of every tree in the schedule, and the flows that connect its targets."""

    def __init__(
        self,
        instance: TreeInstance,
        model: bf.LinearModel,
        targets: tuple[Ints, Ints],
        source: Ints | None = None,
    ) -> None:
        """`targets` has trees and relays. With no `source` for each tree, call `choose_roots`."""
        self._instance = instance
        self._model = model
        schedule = instance.schedule
        names = instance.relays.name
        relay = np.arange(len(names))
        trees = np.arange(len(schedule.slot))
        tails, heads = np.nonzero(instance.links.matrix(len(names)))
        is_root = relay == (np.full(len(trees), -1) if source is None else source)[:, None]
        is_down = instance.is_link_down(schedule.slot[:, None], tails, heads)
        self.tree, link = np.nonzero(~is_down & ~is_root[:, heads])
        self.tail = tails[link]
        self.head = heads[link]
        self.chosen = model.binaries("arc", *self.axes(self.tree, self.tail, self.head))
        self._parents = model.at_most("one_parent", *self.axes(trees[:, None], relay), limit=1)
        model.add(self._parents[self.tree, self.head], self.chosen)

        self._target_tree, self._target = targets
        # What enters a relay, less what leaves it. Only the root may give more than it gets.
        is_target = relay == self._target[:, None]
        needed = 0 if source is None else is_target.astype(float) - is_root[self._target_tree]
        by_relay = self.axes(self._target_tree[:, None], self._target[:, None], relay)
        self._balance = model.at_least("balance", *by_relay, limit=needed)
        target, arc = self._of_each_target(self.tree)
        is_useful = self.tail[arc] != self._target[target]
        target = target[is_useful]
        arc = arc[is_useful]
        axes = self.axes(self.tree[arc], self._target[target], self.tail[arc], self.head[arc])
        flow = model.variables("flow", *axes)
        model.add(self._balance[target, self.head[arc]], flow)
        model.add(self._balance[target, self.tail[arc]], flow, -1)
        needs_arc = model.at_most("needs_arc", *axes)
        model.add(needs_arc, flow)
        model.add(needs_arc, self.chosen[arc], -1)

    def axes(self, tree: Ints, *relays: Ints) -> list[tuple[Any, Ints]]:
        schedule = self._instance.schedule
        return [
            ("t", schedule.slot[tree]),
            (self._instance.stream_names, schedule.stream[tree]),
            *((self._instance.relays.name, rows) for rows in relays),
        ]

    def choose_roots(self, tree: Ints, relay: Ints, is_root: Ints, is_needed: Ints) -> None:
        """Binaries say where each tree starts, and which of the targets it must reach."""
        self._model.add(self._parents[tree, relay], is_root)
        target, root = self._of_each_target(tree)
        self._model.add(self._balance[target, relay[root]], is_root[root])
        self._model.add(self._balance[np.arange(len(self._target)), self._target], is_needed, -1)

    def most_traffic(self, end: Ints, copies: Ints | int) -> Floats:
        """By `[slot, relay]`, over the arcs with that end, if a tree has at most `copies` there."""
        schedule = self._instance.schedule
        arcs = np.zeros((len(schedule.slot), len(self._instance.relays)))
        np.add.at(arcs, (self.tree, end), 1)
        most = np.zeros((self._instance.slots, arcs.shape[1]))
        np.add.at(most, schedule.slot, np.minimum(arcs, copies) * schedule.rate[:, None])
        return most

    def most_egress(self) -> Floats:
        """A tree without dead ends forks at most once for each target but the relay itself."""
        shape = (len(self._instance.schedule.slot), len(self._instance.relays))
        is_target = np.zeros(shape, np.int64)
        is_target[self._target_tree, self._target] = 1
        return self.most_traffic(self.tail, is_target.sum(axis=1, keepdims=True) - is_target)

    def meter(self, sums: Ints, end: Ints) -> None:
        schedule = self._instance.schedule
        self._model.add(sums[schedule.slot[self.tree], end], self.chosen, schedule.rate[self.tree])

    def arcs_to(self, targets: tuple[Ints, Ints], values: Floats) -> Columns:
        """The plan's table `arcs`."""
        arc = np.flatnonzero(values[self.chosen])
        arcs = (self.tree[arc], self.tail[arc], self.head[arc])
        arc = arc[on_paths(arcs, targets, len(self._instance.relays))]
        return self.columns(self.tree[arc]) | {"from": self.tail[arc], "to": self.head[arc]}

    def columns(self, tree: Ints) -> Columns:
        schedule = self._instance.schedule
        return {"slot": schedule.slot[tree], "stream": schedule.stream[tree]}

    def _of_each_target(self, tree: Ints) -> tuple[Ints, Ints]:
        """Each target with each entry of its tree. `tree` is sorted."""
        first = np.searchsorted(tree, self._target_tree)
        return runs(first, np.searchsorted(tree, self._target_tree, "right") - first)


def expect_trees(
    instance: TreeInstance, model: bf.LinearModel, targets: float, feeds: float = 0
) -> None:
    relays = len(instance.relays)
    arcs = relays**2 if instance.links.was_omitted else len(instance.links.directions.link)
    flows = (targets + len(instance.schedule.slot)) * (arcs + relays)
    model.expect(4.0 * (flows + feeds) + 2 * TERMS_FOR_A_METER * instance.cells)


def formulate_servers(
    instance: ServerInstance, model: bf.LinearModel
) -> Callable[[Floats], bf.PlanTables]:
    """The whole program of live-video and rtc."""
    schedule = instance.schedule
    servers = instance.servers
    users = instance.users
    count = len(schedule.slot)
    options = np.array([len(own) for own in users.servers], np.int64)[schedule.receiver]
    feeders = np.minimum(np.bincount(schedule.tree, options, count), len(servers))
    expect_trees(instance, model, feeders.sum(), options.sum())
    delivery, server = _access(instance, schedule.slot[schedule.tree], schedule.receiver)
    tree = schedule.tree[delivery]
    keys, target = np.unique(tree * len(servers) + server, return_inverse=True)
    targets = np.divmod(keys, max(1, len(servers)))
    trees = Trees(instance, model, targets)

    uploaded, root = _access(instance, schedule.slot, schedule.sender)
    upload = model.binaries("upload", *trees.axes(uploaded, root))
    model.add(model.equal("one_upload", *trees.axes(np.arange(count)), to=1)[uploaded], upload)
    has_stream = model.binaries("has_stream", *trees.axes(*targets))
    trees.choose_roots(uploaded, root, upload, has_stream)

    user = schedule.receiver[delivery]
    audience = schedule.count[delivery]
    by_feed = (*trees.axes(tree), (users.name, user), (servers.name, server))
    feed = model.variables("feed", *by_feed, upper=audience, whole=True)
    by_delivery = (*trees.axes(schedule.tree), (users.name, schedule.receiver))
    model.add(model.equal("viewers", *by_delivery, to=schedule.count)[delivery], feed)
    needs_stream = model.at_most("needs_stream", *by_feed)
    model.add(needs_stream, feed)
    model.add(needs_stream, has_stream[target], -audience)

    most = trees.most_egress()
    np.add.at(most, (schedule.slot[tree], server), schedule.rate[tree] * audience)
    egress = add_meters(model, servers, "egress", servers.capacity.by_slot(), most)
    trees.meter(egress.sums, trees.tail)
    model.add(egress.sums[schedule.slot[tree], server], feed, schedule.rate[tree])
    add_bill(model, instance, servers, egress)

    def plan_of(values: Floats) -> bf.PlanTables:
        starts: Bools = values[upload] > 0
        fed: Bools = values[feed] > 0
        feeds = {"user": user[fed], "server": server[fed], "count": values[feed[fed]]}
        return {
            "uploads": trees.columns(uploaded[starts]) | {"server": root[starts]},
            "arcs": trees.arcs_to((tree[fed], server[fed]), values),
            "feeds": {**trees.columns(tree[fed]), **feeds},
        }

    return plan_of


def _access(instance: ServerInstance, slot: Ints, user: Ints) -> tuple[Ints, Ints]:
    """The position of each user, with each server that they can reach in their slot."""
    position, server = members_of(instance.users.servers, user)
    is_up = ~instance.is_user_cut_off(slot[position], server, user[position])
    return position[is_up], server[is_up]
