"""A first, greedy placing of the free slots, which trades then improve."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.trees.solvers.network import Network
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters


def place_greedily(
    network: Network, excess: Floats, room: Floats, free_slots: int, parameters: SearchParameters
) -> Bools:
    """Meters take turns at the slot where they could absorb most of the excess around them.

    Args:
        network: The instance.
        excess: `[slot, meter]`, the load above each level.
        room: `[slot, meter]`, the capacity above each level.
        free_slots: How many each meter has.
        parameters: They give the number of turns.

    Returns:
        `[slot, meter]`, whether that slot is free.
    """
    is_free = np.zeros(excess.shape, bool)
    excess = np.maximum(excess, 0)
    relays = network.relays
    groups = [
        np.append(network.heads[network.first_arc[relay] : network.first_arc[relay + 1]], relay)
        for relay in range(relays)
    ] + [np.array([meter]) for meter in range(relays, excess.shape[1])]
    each = max(1, free_slots // parameters.placing_turns)
    for taken in range(0, free_slots, each):
        for meter, group in enumerate(groups):
            near = excess[:, group]
            total = near.sum(axis=1)
            left = 1 - np.clip(room[:, meter], 0, total) / np.maximum(total, 1e-300)
            gain = ((near**2).sum(axis=1) + excess[:, meter] ** 2) * (1 - left**2)
            gain[is_free[:, meter]] = -1
            slots = np.argsort(-gain, kind="stable")[: min(each, free_slots - taken)]
            is_free[slots, meter] = True
            excess[slots[:, None], group] *= np.maximum(
                left[slots, None], parameters.least_excess_left
            )
            excess[slots, meter] = 0
    return is_free
