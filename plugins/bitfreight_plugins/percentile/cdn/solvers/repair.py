"""Fits in the customers that greedy left out of a slot, by treating capacities as soft limits."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.solvers import moves
from bitfreight_plugins.percentile.cdn.solvers.moves import Slot
from bitfreight_plugins.percentile.cdn.solvers.network import Network


def repair(work: Slot, network: Network, slot: int, assignment: Ints, tries: int) -> bool:
    """Complete one slot of the assignment, or leave it as it is and return False."""
    servers, customers = work.servers[:-1], work.customers
    moves.enter(work, network, slot, assignment)
    for who in np.flatnonzero((customers["server"] < 0) & (customers["demand"] > 0)).tolist():
        choices = work.choices[customers["start"][who] : customers["stop"][who]]
        if not len(choices):
            return False
        roomiest = choices[np.argmax((servers["capacity"] - servers["load"])[choices])]
        moves.place(work.servers, customers, who, roomiest)
    servers["limit"], servers["capacity"], servers["weight"] = network.capacity[slot], np.inf, 1
    for _ in range(tries):
        moves.improve_all(work, moves.LONGEST_CHAIN)
        is_over = servers["load"] > servers["limit"]
        if not is_over.any():
            assignment[slot] = customers["server"]
            return True
        # An overload that persists weighs more and more, until it is pushed somewhere else.
        servers["weight"] = np.where(is_over, 1.5, 1) * servers["weight"] ** 0.98
    return False
