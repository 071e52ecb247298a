"""A transfer's lanes over all trees, arc by arc: equations (2), (4), (11) and (12).

In place of the paper's cuts, a lane sends its rate as a flow to each destination over the arcs it
has chosen. An arc carries the largest of those flows, which is the product in (4) made linear.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.bottleneck import bottleneck_rate
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.solvers.mip.arc_variables import (
    ByArc,
    arcs_to,
    conserve,
    enter_once,
    read_tree,
)
from bitfreight_plugins.multicast.solvers.pmd.lanes import Lanes


class ArcFormulation(Lanes):
    def add_all(self) -> None:
        builder = self._builder
        graph = self._graph
        room = self._room
        scratch = new_scratch(graph.nodes)
        self._sends: list[tuple[int, float, Any, ByArc]] = []
        chosen: dict[int, ByArc] = {}
        reroutes = []
        before = dict[int, set[int]]()
        for slot in self._slots:
            width = min(
                self._size, bottleneck_rate(graph, room[slot], self._source, self._targets, scratch)
            )
            held = {lane: set(tree.tolist()) for lane, tree in self._held_at_start(slot).items()}
            for lane in range(self._lanes):
                previous = chosen.get(lane)
                if not (previous and self._reroutes == 0):
                    chosen[lane] = self._choose_arcs(held.get(lane, set()))
                if previous and self._limits_reroutes and self._reroutes:
                    reroutes.append(builder.binary(held.get(lane) != before.get(lane)))
                    for arc, is_chosen in chosen[lane].items():
                        builder.require(reroutes[-1] >= is_chosen - previous[arc])
                if width > 0:
                    self._add_send(slot, lane, chosen[lane], width, room[slot])
            before = held
        if reroutes:
            builder.require(quicksum(reroutes) <= self._reroutes)

    def read(self, solution: Any) -> Iterator[tuple[int, float, Trees]]:
        for slot, width, share, chosen in self._sends:
            if solution[share] > 0:
                tree = read_tree(self._graph, chosen, solution, self._source, self._targets)
                if tree is not None:
                    yield slot, width * solution[share], tree

    def _choose_arcs(self, start: set[int]) -> ByArc:
        arcs = np.flatnonzero(self._graph.head != self._source).tolist()
        chosen = {arc: self._builder.binary(arc in start) for arc in arcs}
        enter_once(self._builder, self._graph, chosen)
        return chosen

    def _add_send(self, slot: int, lane: int, chosen: ByArc, width: float, room: Floats) -> None:
        builder, graph = self._builder, self._graph
        rate, tree = self._start.get((slot, lane), (0.0, np.full(graph.nodes, -1, np.int32)))
        share = builder.share(rate / width)
        carried = {}
        self.rates[slot].append((width, share))
        self._sends.append((slot, width, share, chosen))
        for arc, is_chosen in chosen.items():
            if (most := min(1.0, float(room[graph.pool[arc]]) / width)) > 0:
                carried[arc] = builder.share(rate / width * (tree[graph.head[arc]] == arc))
                builder.require(carried[arc] <= most * is_chosen)
                builder.loads[slot, graph.pool[arc]].append((width, carried[arc]))
        for target in self._targets.tolist():
            flow = carried
            if len(self._targets) > 1:
                path = arcs_to(graph, tree, target)
                useful = [arc for arc in carried if graph.tail[arc] != target]
                flow = {arc: builder.share(rate / width * (arc in path)) for arc in useful}
                for arc in useful:
                    builder.require(flow[arc] <= carried[arc])
            conserve(builder, graph, flow, self._source, target, share)
