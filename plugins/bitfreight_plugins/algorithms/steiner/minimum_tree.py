"""A minimum Steiner tree for few targets, and for more a good tree with a lower bound."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.dreyfus_wagner import dreyfus_wagner
from bitfreight_plugins.algorithms.steiner.dual_ascent import dual_ascent
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import Scratch
from bitfreight_plugins.runtime.compiled import compiled

# The exact method takes 3 ** targets steps for each node.
MOST_FOR_EXACT = 6


@compiled
def minimum_tree(
    graph: Graph, weight: Floats, source: int, targets: Ints, tree: Trees, scratch: Scratch
) -> tuple[float, float]:
    """Build a tree from the arcs that `dreyfus_wagner` or `dual_ascent` picks out.

    The arguments are those of `grow_tree`.

    Returns:
        The tree's weight, and a weight that no tree is under. With up to `MOST_FOR_EXACT` targets
        they are equal. Both are infinite if there is no tree.
    """
    if len(targets) == 1:
        cost = grow_tree(graph, weight, source, targets, tree, scratch)
        return cost, cost
    if len(targets) <= MOST_FOR_EXACT:
        least, is_useful = dreyfus_wagner(graph, weight, source, targets, scratch)
    else:
        least, is_useful = dual_ascent(graph, weight, source, targets, np.inf)
    narrowed = np.empty(len(weight))  # `np.where` takes seconds to compile
    for arc in range(len(weight)):
        narrowed[arc] = weight[arc] if is_useful[arc] else np.inf
    return grow_tree(graph, narrowed, source, targets, tree, scratch), least
