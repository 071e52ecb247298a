"""Fits in the customers that greedy left out of a slot, by local search with adaptive weights.

Capacities become soft limits, and ejection chains lower the weighted squares of the overloads.
"""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.kernel import ejection_chains
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import Slot
from bitfreight_plugins.percentile.cdn.kernel.network import Network

_WEIGHT_GROWTH = 1.5
_WEIGHT_DECAY = 0.98  # an exponent


def repair(work: Slot, network: Network, slot: int, assignment: Ints, tries: int) -> bool:
    """Complete `assignment[slot]` in up to `tries` passes, or leave it and return False."""
    servers = work.servers[:-1]
    customers = work.customers
    ejection_chains.enter(work, network, slot, assignment)
    for who in np.flatnonzero((customers["server"] < 0) & (customers["demand"] > 0)).tolist():
        choices = work.choices[customers["start"][who] : customers["stop"][who]]
        if not len(choices):
            return False
        roomiest = choices[np.argmax((servers["capacity"] - servers["load"])[choices])]
        ejection_chains.place(work.servers, customers, who, roomiest)
    servers["limit"] = network.capacity[slot]
    servers["capacity"] = np.inf
    servers["weight"] = 1
    for _ in range(tries):
        ejection_chains.improve_all(work, ejection_chains.LONGEST_CHAIN)
        is_over = servers["load"] > servers["limit"]
        if not is_over.any():
            assignment[slot] = customers["server"]
            return True
        # An overload that persists weighs more and more, until it is pushed somewhere else.
        servers["weight"] = (
            np.where(is_over, _WEIGHT_GROWTH, 1) * servers["weight"] ** _WEIGHT_DECAY
        )
    return False
