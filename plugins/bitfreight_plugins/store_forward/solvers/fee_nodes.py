"""The nodes whose flat fee a plan might have to pay."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.store_forward.expansion import Kind
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


def fee_nodes(work: Workspace) -> Ints:
    """Data is never stored at its destination, at a free source, or in its last slot."""
    expansion, demands = work.expansion, work.demands
    nodes = []
    for arc in np.flatnonzero((expansion.kind == Kind.STORAGE) & (work.fees[expansion.sender] > 0)):
        node = expansion.owner[arc]
        slots_with_room = np.r_[0, np.cumsum(expansion.capacity[:, arc] > 0)]
        has_room = slots_with_room[demands.deadline - 1] > slots_with_room[demands.release]
        is_exempt = (demands.destination == node) | (demands.waits_free & (demands.source == node))
        if np.any(has_room & ~is_exempt):
            nodes.append(node)
    return np.array(nodes, np.int64)
