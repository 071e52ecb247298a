"""Wong's dual ascent: a lower bound on the weight of a Steiner tree.

Every tree enters each set of nodes that holds a target but not the source, so it pays for at least
the cheapest arc into that set. That much is added to the bound and taken off every arc of the cut.
The set then grows along the arcs that have become free, until it takes in the source.
"""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.runtime.compiled import compiled_inner


@compiled_inner
def dual_ascent(
    graph: Graph, weight: Floats, source: int, targets: Ints, work: float
) -> tuple[float, Bools]:
    """The bound, and for each arc whether it has become free.

    The free arcs hold a tree, unless it stops early for having looked at about `work` arcs.
    """
    left = weight.copy()
    least = 0.0
    inside = np.zeros(graph.nodes, np.bool_)
    members = np.empty(graph.nodes, np.int64)
    cut = np.empty(len(weight), np.int64)
    cut_size = np.zeros(len(targets))
    while cut_size.min() < np.inf and work > 0:
        chosen = cut_size.argmin()
        inside[:] = False
        inside[targets[chosen]] = True
        members[0] = targets[chosen]
        count = 1
        done = crossing = 0
        while done < count:
            node = members[done]
            done += 1
            for arc in graph.entering[graph.first_entering[node] : graph.first_entering[node + 1]]:
                if left[arc] > 0:
                    cut[crossing] = arc
                    crossing += 1
                elif not inside[graph.tail[arc]]:
                    inside[graph.tail[arc]] = True
                    members[count] = graph.tail[arc]
                    count += 1
        work -= count + crossing + len(targets)
        if inside[source]:
            cut_size[chosen] = np.inf
            continue
        # In loops, since indexing by arrays takes seconds to compile.
        step = np.inf
        size = 0
        for arc in cut[:crossing]:
            if not inside[graph.tail[arc]]:
                cut[size] = arc
                size += 1
                step = min(step, left[arc])
        if step == np.inf:
            return np.inf, left == 0
        for arc in cut[:size]:
            left[arc] -= step
        cut_size[chosen] = size
        least += step
    return least, left == 0
