"""A tree or a path as a binary for each arc: what realtime flows and lanes have in common."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder

ByArc = dict[int, Any]


def enter_once(builder: MipBuilder, graph: Graph, chosen: ByArc) -> None:
    """With one way into each node, whatever the source reaches is a tree."""
    entering = defaultdict(list)
    for arc, variable in chosen.items():
        entering[graph.head[arc]].append(variable)
    for variables in entering.values():
        if len(variables) > 1:
            builder.require(quicksum(variables) <= 1)


def conserve(
    builder: MipBuilder, graph: Graph, flow: ByArc, source: int, target: int, amount: Any
) -> None:
    """Flow conservation: `amount` leaves `source` and arrives at `target`."""
    gains = defaultdict(list, {source: [amount], target: [-amount]})
    for arc, variable in flow.items():
        gains[graph.head[arc]].append(variable)
        gains[graph.tail[arc]].append(-variable)
    for terms in gains.values():
        builder.require(quicksum(terms) == 0)


def arcs_to(graph: Graph, tree: Trees, target: int) -> list[int]:
    """Backwards from a node, for as long as the tree goes."""
    arcs: list[int] = []
    while tree[target] >= 0 and len(arcs) < graph.nodes:
        arcs.append(int(tree[target]))
        target = graph.tail[arcs[-1]]
    return arcs


def read_tree(
    graph: Graph, chosen: ByArc, solution: Any, source: int, targets: Iterable[int]
) -> Trees | None:
    """Without the chosen arcs that lead to no target. None if a target is not reached."""
    entered, tree = np.full((2, graph.nodes), -1, np.int32)
    for arc, variable in chosen.items():
        if solution[variable] > 0.5:
            entered[graph.head[arc]] = arc
    for target in targets:
        arcs = arcs_to(graph, entered, target)
        if not arcs or graph.tail[arcs[-1]] != source:
            return None
        tree[graph.head[arcs]] = arcs
    return tree
