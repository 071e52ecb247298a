"""The routing part of the mixed-integer program: a multi-commodity flow model of each Steiner tree.

Each arc of each tree has a binary, and each delivery a flow from the root that may use only chosen
arcs. The NBA paper's constraint (8), that a relay sends at least what it receives, allows cycles
that are cut off from the source; the flows take its place.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.percentile.trees.solvers.network import (
    ABSENT,
    ROOT,
    Network,
    Routes,
    owners,
)
from bitfreight_plugins.percentile.trees.solvers.routing.meters import (
    mark_outages,
    measure,
    new_meters,
)
from bitfreight_plugins.runtime.budget import Budget

Arc = tuple[int, int]  # an upload is an arc from ROOT


def program_size(network: Network, first_slot: int, last_slot: int) -> int:
    first, last = network.first_tree[[first_slot, last_slot]]
    deliveries = network.first_delivery[last] - network.first_delivery[first]
    return int((last - first + deliveries) * (len(network.heads) + network.relays))


def cuts_in(network: Network, slot: int) -> Bools:
    """Which relays and peers are cut off from each other, indexed `[relay, peer]`."""
    is_cut = np.zeros((network.relays, network.relays + len(network.first_option) - 1), bool)
    mark_outages(network, is_cut, slot, True)
    return is_cut


def usable_options(network: Network, is_cut: Bools, party: int) -> list[int]:
    options = network.options[network.first_option[party] : network.first_option[party + 1]]
    return options[~is_cut[options, network.relays + party]].tolist()


class TreeProgram:
    """Adds slots to a model, and reads their routes from its solutions."""

    def __init__(self, network: Network, model: Any, budget: Budget) -> None:
        self._network = network
        self._model = model
        self._budget = budget
        # Branching on free slots closes the gap. Cuts take most of the time and hardly move it.
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        self._slots: list[int] = []
        self._arcs: dict[int, dict[Arc, Any]] = {}
        self._flows: dict[int, dict[Arc, Any]] = {}
        self._feeds: dict[int, dict[int, Any]] = {}

    def add_slot(self, slot: int) -> tuple[list[Any], Floats]:
        """Each meter's traffic as an expression, and the most that it could come to."""
        network = self._network
        model = self._model
        relays = self._network.relays
        is_cut = cuts_in(network, slot)
        pairs = zip(owners(network.first_arc).tolist(), network.heads.tolist(), strict=True)
        links = [pair for pair in pairs if not is_cut[pair]]
        terms: list[list[Any]] = [[] for _ in network.capacity[slot]]
        most = np.zeros(len(terms))
        for tree in range(network.first_tree[slot], network.first_tree[slot + 1]):
            rate = network.rate[tree]
            roots = usable_options(network, is_cut, network.sender[tree])
            arcs = self._add_tree(tree, roots, links)
            copies = np.zeros(len(terms))
            for (tail, head), used in arcs.items():
                ends = [tail] if network.has_users else [tail, relays + head]
                for meter in ends if tail != ROOT else ():
                    terms[meter].append(rate * used)
                    copies[meter] += 1
            # A tree without dead ends, which is never worse, forks once for each feed at most.
            deliveries = self._deliveries(tree)
            feeds = network.first_feed[deliveries.stop] - network.first_feed[deliveries.start]
            copies[:relays] = np.minimum(copies[:relays], feeds)
            copies[relays:] = np.minimum(copies[relays:], 1)
            for delivery in deliveries:
                if self._budget.should_stop:
                    raise scip.OutOfTime
                count = int(network.audience[delivery])
                self._feeds[delivery] = {
                    relay: model.addVar(vtype="I", ub=count)
                    for relay in usable_options(network, is_cut, network.receiver[delivery])
                }
                self._add_flow(delivery, count, arcs)
                for relay, viewers in self._feeds[delivery].items() if network.has_users else ():
                    terms[relay].append(rate * viewers)
                    copies[relay] += count
            most += rate * copies
        self._slots.append(slot)
        return [quicksum(own) for own in terms], most

    def _deliveries(self, tree: int) -> range:
        return range(self._network.first_delivery[tree], self._network.first_delivery[tree + 1])

    def _add_tree(self, tree: int, roots: list[int], links: list[Arc]) -> dict[Arc, Any]:
        model = self._model
        entering = defaultdict(list)
        pairs = [(ROOT, root) for root in roots] + [arc for arc in links if [arc[1]] != roots]
        arcs = self._arcs[tree] = {pair: model.addVar(vtype="B") for pair in pairs}
        model.addCons(quicksum(arcs[ROOT, root] for root in roots) == 1)
        for (_, head), used in arcs.items():
            entering[head].append(used)
        for parents in entering.values():
            model.addCons(quicksum(parents) <= 1)
        return arcs

    def _add_flow(self, delivery: int, count: int, arcs: dict[Arc, Any]) -> None:
        """A flow of viewers, from the root to the relays that feed them."""
        model = self._model
        feeds = self._feeds[delivery]
        balance = defaultdict(list)
        flows = self._flows[delivery] = {arc: model.addVar(ub=count) for arc in arcs}
        model.addCons(quicksum(feeds.values()) == count)
        for (tail, head), flow in flows.items():
            model.addCons(flow <= count * arcs[tail, head])
            balance[head].append(flow)
            balance[tail].append(-flow)
        for relay in sorted((balance.keys() | feeds.keys()) - {ROOT}):
            model.addCons(quicksum(balance[relay]) == feeds.get(relay, 0))

    def values_of(self, routes: Routes) -> Iterator[tuple[Any, float]]:
        """The variables that are not 0 under these routes."""
        first_feed = self._network.first_feed
        for tree, arcs in self._arcs.items():
            parent = routes.parent[tree].tolist()
            yield from ((used, 1.0) for (tail, head), used in arcs.items() if parent[head] == tail)
            for delivery in self._deliveries(tree):
                flows: dict[Arc, float] = defaultdict(float)
                for feed in range(first_feed[delivery], first_feed[delivery + 1]):
                    relay = int(routes.feeder[feed])
                    viewers = float(routes.viewers[feed])
                    if viewers:
                        yield self._feeds[delivery][relay], viewers
                    while viewers and relay != ROOT:
                        flows[parent[relay], relay] += viewers
                        relay = parent[relay]
                yield from ((self._flows[delivery][arc], flow) for arc, flow in flows.items())

    def read(self, value_of: Callable[[Any], float], routes: Routes) -> bool:
        """Write a solution into `routes`, without its dead ends.

        False means that SCIP's rounding cut a feed off, and `routes` are spoilt.
        """
        network = self._network
        for tree, arcs in self._arcs.items():
            above = {head: tail for (tail, head), used in arcs.items() if value_of(used) > 0.5}
            parent = routes.parent[tree]
            parent[:] = [
                ROOT if above.get(relay) == ROOT else ABSENT for relay in range(len(parent))
            ]
            for delivery in self._deliveries(tree):
                feed = network.first_feed[delivery]
                routes.viewers[feed : network.first_feed[delivery + 1]] = 0
                for relay, variable in self._feeds[delivery].items():
                    if viewers := round(value_of(variable)):
                        routes.feeder[feed] = relay
                        routes.viewers[feed] = viewers
                        feed += 1
                        path = [relay]
                        while path[-1] in above and len(path) <= len(parent):
                            path.append(above[path[-1]])
                        if path[-1] != ROOT:
                            return False
                        parent[path[:-1]] = path[1:]
        meters = new_meters(network.capacity.shape[1])
        for slot in self._slots:
            measure(network, routes, meters, slot)
        return True
