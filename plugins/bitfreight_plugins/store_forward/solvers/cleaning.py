"""Takes the rounding noise out of a linear program's solution."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.store_forward.demands import Demands
from bitfreight_plugins.store_forward.expansion import Expansion
from bitfreight_plugins.store_forward.solvers.flows import Flows
from bitfreight_plugins.store_forward.solvers.paths import Paths


def cleaned(expansion: Expansion, demands: Demands, paths: Paths, noise: Floats) -> Flows | None:
    """The flows of the paths that carry more than noise, or None if they do not deliver all.

    Flows that are made of paths balance at every node, so store nothing by accident.
    """
    size, capacity = demands.size, expansion.capacity.ravel()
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
