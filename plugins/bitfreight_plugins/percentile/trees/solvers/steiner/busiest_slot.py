"""The trees of the busiest slot as Steiner problems, and the way from those back to a plan."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, build_graph
from bitfreight_plugins.percentile.trees.schedule import Schedule, runs
from bitfreight_plugins.percentile.trees.solvers.incumbent import Incumbent
from bitfreight_plugins.percentile.trees.solvers.mip import cuts_in, usable_options
from bitfreight_plugins.percentile.trees.solvers.network import (
    ABSENT,
    ROOT,
    overloaded_slots,
    owners,
)
from bitfreight_plugins.percentile.trees.solvers.routing.router import Router
from bitfreight_plugins.percentile.trees.solvers.routing.shortest_path_heuristic import add_viewers

_MOST_ARCS = 5_000_000  # in the graphs of all of the slot's trees


class SteinerProblem(NamedTuple):
    """The nodes are the relays, then the sender, and then the leaves, which are the targets.

    Arcs lead from the sender to the roots that it may use, and to a leaf from the options of its
    receiver. A solution gives each node's parent: `ROOT` for the sender, and `ABSENT` if unused.
    """

    tree: int
    graph: Graph
    delivery: Ints  # [leaf]
    viewers: Ints  # [leaf]
    sent: Floats  # [node]: what its parent sends for it, in Mb/s


class BusiestSlot:
    """The slot whose traffic costs most under the router's present routes.

    Attributes:
        slot: Its number.
        trees: Those of its trees that have receivers.
        fits: Whether there is room in memory for all their graphs.
    """

    def __init__(self, schedule: Schedule, router: Router, incumbent: Incumbent) -> None:
        network = router.network
        self.router = router
        self.slot = int(np.argmax(router.routes.load @ router.price))
        trees = np.arange(*network.first_tree[self.slot : self.slot + 2])
        self.trees = trees[np.diff(network.first_delivery)[trees] > 0]
        self.fits = len(self.trees) * len(network.heads) <= _MOST_ARCS
        self._schedule = schedule
        self._network = network
        self._incumbent = incumbent

    @property
    def is_typical(self) -> bool:
        """Whether most of the instance's trees are its own, or could be copies of those."""
        alike = len(self.trees) + len(self._copies[0])
        return 2 * alike >= int(np.count_nonzero(np.diff(self._network.first_delivery)))

    def is_worth_annealing(self, least_arcs: int) -> bool:
        """Its trees need that many arcs on average."""
        arcs = int(np.count_nonzero(self.router.routes.parent[self.trees] >= 0))
        return self.fits and arcs >= least_arcs * max(len(self.trees), 1) and self.is_typical

    def problem(self, tree: int, delivery: Ints, viewers: Ints) -> SteinerProblem:
        """With a leaf for each of these parts of the tree's deliveries."""
        network = self._network
        relays = network.relays
        party = network.receiver[delivery]
        leaf, option = runs(network.first_option[party], np.diff(network.first_option)[party])
        feeder = network.options[option]
        is_up = ~self._is_cut[feeder, relays + party[leaf]]
        roots = np.array(usable_options(network, self._is_cut, network.sender[tree]))
        tails, heads = self._links
        tail = np.concatenate([tails, np.full(len(roots), relays), feeder[is_up]])
        head = np.concatenate([heads, roots, relays + 1 + leaf[is_up]])
        graph = build_graph(relays + 1 + len(delivery), tail, head, np.arange(len(tail)))
        copies = np.concatenate([np.ones(relays + 1), viewers * network.has_users])
        return SteinerProblem(tree, graph, delivery, viewers, network.rate[tree] * copies)

    def restore_best(self) -> None:
        if self._incumbent.best:
            self.router.routes.take(self._incumbent.best)

    def as_routed(self, tree: int) -> tuple[SteinerProblem, Ints]:
        """With a leaf for each of the router's feeds, and the router's tree as its solution."""
        network = self._network
        routes = self.router.routes
        feeds = np.arange(*network.first_feed[network.first_delivery[tree : tree + 2]])
        feeds = feeds[routes.viewers[feeds] > 0]
        delivery = np.searchsorted(network.first_feed, feeds, side="right") - 1
        above = np.where(routes.parent[tree] == ROOT, network.relays, routes.parent[tree])
        parent = np.concatenate([above, [ROOT], routes.feeder[feeds]]).astype(np.int64)
        return self.problem(tree, delivery, routes.viewers[feeds].astype(np.int64)), parent

    def keep(self, problems: Sequence[SteinerProblem], parents: Sequence[Ints]) -> None:
        """Route the slot by these solutions, and other slots likewise where that fits.

        The incumbent takes the plan if its true bill is the lowest so far.
        """
        network = self._network
        relays = network.relays
        routes = self.router.routes
        before = routes.copy()
        for (tree, _, deliveries, viewers, _), parent in zip(problems, parents, strict=True):
            routes.parent[tree] = np.where(parent[:relays] == relays, ROOT, parent[:relays])
            first, last = network.first_feed[network.first_delivery[tree : tree + 2]]
            routes.viewers[first:last] = 0
            for feed in zip(deliveries, parent[relays + 1 :], viewers, strict=True):
                add_viewers(network, routes, *feed)
        self._copy_to_other_slots()
        self.router.measure()
        is_overloaded = np.zeros(len(routes.load), bool)
        is_overloaded[overloaded_slots(network, routes)] = True
        is_overloaded[self.slot] = False
        is_undone = is_overloaded[self._schedule.slot]
        is_feed_undone = is_undone[self._schedule.tree][owners(network.first_feed)]
        routes.parent[is_undone] = before.parent[is_undone]
        routes.feeder[is_feed_undone] = before.feeder[is_feed_undone]
        routes.viewers[is_feed_undone] = before.viewers[is_feed_undone]
        routes.load[is_overloaded] = before.load[is_overloaded]
        self._incumbent.keep(routes)

    def _copy_to_other_slots(self) -> None:
        """A row of viewers all go to the server that feeds most of them in this slot."""
        network = self._network
        routes = self.router.routes
        first_feed = network.first_feed
        copies, originals = self._copies
        routes.parent[copies] = routes.parent[originals]
        copied, original = self._deliveries_of(copies, originals)[1:]
        main = np.zeros(len(network.receiver), np.int64)
        for delivery in np.unique(original):
            viewers = routes.viewers[first_feed[delivery] : first_feed[delivery + 1]]
            main[delivery] = first_feed[delivery] + viewers.argmax()
        routes.viewers[runs(first_feed[copied], np.diff(first_feed)[copied])[1]] = 0
        routes.viewers[first_feed[copied]] = network.audience[copied]
        routes.feeder[first_feed[copied]] = routes.feeder[main[original]]

    @cached_property
    def _copies(self) -> tuple[Ints, Ints]:
        """The trees of other slots that can take the shape of one here, and which that is.

        They have its stream and its receivers, and no outage that this slot is without.
        """
        network = self._network
        schedule = self._schedule
        is_open = np.arange(len(network.capacity)) != self.slot
        for start, end in network.outages[:, 2:].tolist():
            is_open[start:end] &= start <= self.slot < end
        tree_of_stream = np.full(schedule.stream.max() + 1, ABSENT)
        tree_of_stream[schedule.stream[self.trees]] = self.trees
        original = tree_of_stream[schedule.stream]
        size = np.diff(network.first_delivery)
        copies = np.flatnonzero(is_open[schedule.slot] & (original >= 0))
        copies = copies[size[copies] == size[original[copies]]]
        row, one, other = self._deliveries_of(copies, original[copies])
        copies = np.delete(copies, row[network.receiver[one] != network.receiver[other]])
        return copies, original[copies]

    def _deliveries_of(self, copies: Ints, originals: Ints) -> tuple[Ints, Ints, Ints]:
        """For pairs of trees with equally many deliveries: the pair, and a delivery of each."""
        first = self._network.first_delivery
        row, copied = runs(first[copies], np.diff(first)[copies])
        return row, copied, copied + (first[originals] - first[copies])[row]

    @cached_property
    def _is_cut(self) -> Bools:
        return cuts_in(self._network, self.slot)

    @cached_property
    def _links(self) -> tuple[Ints, Ints]:
        tails = owners(self._network.first_arc)
        is_up = ~self._is_cut[tails, self._network.heads]
        return tails[is_up], self._network.heads[is_up]
