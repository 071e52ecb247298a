"""The realtime flows of one slot in an integer program: (3) and (15a) to (15c) of the PMD paper.

A flow has a binary z for each arc. By duality, the `protection` largest surges on a link add up to
the least `protection * level + sum(excess)` with `excess + level >= surge * z` for each flow. That
is Bertsimas and Sim's robust counterpart.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.rip_up_reroute import SLACK
from bitfreight_plugins.multicast.solvers.mip.arc_variables import (
    ByArc,
    conserve,
    enter_once,
    read_tree,
)
from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder

# Its size, the flow's binaries for one pool, and whether the starting path uses that pool.
_Surge = tuple[float, list[Any], bool]


class RobustPaths:
    """It adds the flows' reserve to the builder's loads. A flow keeps off links it overloads."""

    def __init__(
        self, builder: MipBuilder, network: Network, slot: int, start: Trees, room: Floats
    ) -> None:
        """`start` has every realtime row's starting path, and `room` has shape `[arcs]`."""
        self._builder = builder
        self._network = network
        self._slot = slot
        self._chosen: dict[int, ByArc] = {}
        self._surges: dict[int, list[_Surge]] = defaultdict(list)
        for row in range(*network.realtime.first[slot : slot + 2]):
            self._add_flow(row, start[row], room)
        for pool, surges in self._surges.items():
            self._add_reserve(pool, surges)

    def read(self, solution: Any, paths: Trees) -> None:
        """Write this slot's rows of `paths`."""
        graph, flows = self._network.graph, self._network.realtime
        for row, chosen in self._chosen.items():
            path = read_tree(graph, chosen, solution, flows.source[row], [flows.destination[row]])
            assert path is not None, "a whole unit of flow arrives"
            paths[row] = path

    def _add_flow(self, row: int, start: Trees, room: Floats) -> None:
        builder = self._builder
        graph = self._network.graph
        flows = self._network.realtime
        source = flows.source[row]
        target = flows.destination[row]
        rate = float(flows.rate[row])
        surge = float(flows.surge[row] * (flows.protection > 0))
        fits = room[graph.pool] * (1 + SLACK) >= rate + surge
        chosen = self._chosen[row] = {}
        ways = defaultdict(list)
        for arc in np.flatnonzero(fits & (graph.head != source) & (graph.tail != target)).tolist():
            chosen[arc] = builder.binary(start[graph.head[arc]] == arc)
            builder.loads[self._slot, graph.pool[arc]].append((rate, chosen[arc]))
            ways[graph.pool[arc]].append(arc)
        conserve(builder, graph, chosen, source, target, 1)
        enter_once(builder, graph, chosen)
        for pool, arcs in ways.items() if surge else ():
            is_on = any(start[graph.head[arc]] == arc for arc in arcs)
            self._surges[pool].append((surge, [chosen[arc] for arc in arcs], is_on))

    def _add_reserve(self, pool: int, surges: list[_Surge]) -> None:
        """The largest surges add up to `protection` times a level, plus what sticks out of it."""
        builder = self._builder
        protection = self._network.realtime.protection
        load = builder.loads[self._slot, pool]
        if len(surges) <= protection:
            load += [(surge, way) for surge, ways, _ in surges for way in ways]
            return
        unit = max(surge for surge, _, _ in surges)
        start = sorted(surge * is_on for surge, _, is_on in surges)[-protection]
        level = builder.share(start / unit)
        load.append((protection * unit, level))
        for surge, ways, is_on in surges:
            excess = builder.share(is_on * max(0.0, 1 - start / surge))
            builder.require(excess + unit / surge * level >= sum(ways))
            load.append((surge, excess))
