"""Flow decomposition into paths, which also takes the rounding noise out of a solution."""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Flows
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths


def paths_of(expansion: TimeExpandedGraph, demands: Demands, flows: Flows) -> Paths:
    """Take flows apart. What goes round in circles, or comes from nowhere, is left out."""
    arcs = max(1, expansion.capacity.size)
    demand = np.searchsorted(demands.transfer, flows.transfer)
    keys, row = np.unique(demand * arcs + flows.arc, return_inverse=True)
    volume = np.bincount(row, flows.volume, len(keys)).astype(np.float64)
    demand, arc = np.divmod(keys, arcs)
    slot, kind = np.divmod(arc, max(1, expansion.arcs))
    tail = expansion.tail[kind]
    head = expansion.head[kind]
    may_start = demands.waits_free[demand] | (slot == demands.release[demand])
    is_first = may_start & (tail == demands.source[demand])
    layer = demand * (expansion.slots + 1) + slot
    tails = layer * expansion.width + tail
    heads = (layer + expansion.delay[kind]) * expansion.width + head
    order = np.argsort(heads, kind="stable")
    first_feeder, last_feeder = np.searchsorted(heads[order], [tails, tails + 1])[:, order]
    is_last = head == demands.destination[demand]
    volumes, lengths, rows = _trace_back(
        first_feeder.copy(), last_feeder.copy(), is_first[order], is_last[order], volume[order]
    )
    rows = order[rows]
    return Paths(demand[rows[np.cumsum(lengths) - lengths]], volumes, lengths, arc[rows])


def cleaned(
    expansion: TimeExpandedGraph, demands: Demands, paths: Paths, noise: Floats
) -> Flows | None:
    """The flows of the paths that carry more than noise, or None if they do not deliver all.

    Flows that are made of paths balance at every node, so store nothing by accident.
    """
    size = demands.size
    capacity = expansion.capacity.ravel()
    paths = paths.only(paths.volume > noise[paths.demand])
    pools = expansion.pool_of(paths.arc)
    load = np.bincount(pools, np.repeat(paths.volume, paths.length))[pools]
    share = np.where(load > capacity[pools] * (1 + 1e-7), capacity[pools] / load, 1)
    volume = paths.volume * paths.along(share, np.minimum)
    if np.any(size - np.bincount(paths.demand, volume, len(size)) > 5e-7 * size + 5e-10):
        return None
    transfer = np.repeat(demands.transfer[paths.demand], paths.length)
    volume = np.repeat(volume, paths.length)
    return Flows._make(column[volume > 0] for column in (transfer, paths.arc, volume))


@compiled
def _trace_back(
    feeder: Ints, feeders_end: Ints, is_first: Bools, is_last: Bools, left: Floats
) -> tuple[Floats, Ints, Ints]:
    """Arcs `feeder[a]` to `feeders_end[a]` lead to arc `a`. Each walk empties at least one arc."""
    volumes = np.empty(len(left))
    lengths = np.empty(len(left), np.int64)
    found = [0][:0]
    walk = np.empty(len(left), np.int64)
    place = np.full(len(left), -1)
    count = 0
    for last in np.flatnonzero(is_last):
        while left[last] > 0:
            arc = int(last)
            length = 0
            while arc >= 0 and place[arc] < 0:
                walk[length] = arc
                place[arc] = length
                length += 1
                while feeder[arc] < feeders_end[arc] and left[feeder[arc]] <= 0:
                    feeder[arc] += 1
                arc = -1 if is_first[arc] or feeder[arc] == feeders_end[arc] else feeder[arc]
            is_path = is_first[walk[length - 1]]
            # A whole path, or else a circle, or else the one arc that nothing leads to.
            steps = walk[0 if is_path else place[arc] if arc >= 0 else length - 1 : length]
            volume = np.inf
            for step in steps:
                volume = min(volume, left[step])
            for step in steps:
                left[step] -= volume
                if is_path:
                    found.append(step)
            if is_path:
                volumes[count] = volume
                lengths[count] = length
                count += 1
            for step in walk[:length]:
                place[step] = -1
    return volumes[:count], lengths[:count], np.array(found, np.int64)


def warm_up() -> None:
    none = np.zeros(1, np.int64)
    yes = np.ones(1, bool)
    _trace_back(none, none, yes, yes, np.ones(1))
