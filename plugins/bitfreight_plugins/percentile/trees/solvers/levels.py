"""The search's choices that span all slots: billed levels, and a first placing of free slots."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.trees.solvers.network import Network
from bitfreight_plugins.runtime.compiled import compiled_in_place


@compiled_in_place
def fit_levels(
    load: Floats, history: Floats, is_free: Bools, excess: Floats, level: Floats
) -> None:
    """Set each relay's `level` so that its meters exceed it by `excess`, summed over paid slots.

    The sum is convex in the level, so Newton's method ends after a few steps from anywhere.
    """
    relays = len(level)
    for relay in range(relays):
        for _ in range(50):
            total, above, highest = 0.0, 0, 0.0
            for meter in range(relay, load.shape[1], relays):
                for slot in range(len(load)):
                    if not is_free[slot, meter]:
                        value = load[slot, meter] + history[slot, meter]
                        highest = max(highest, value)
                        if value > level[relay]:
                            total += value
                            above += 1
            fitted = (total - excess[relay]) / above if above else highest - excess[relay]
            is_settled = abs(fitted - level[relay]) <= 1e-9 * abs(fitted)
            level[relay] = fitted
            if is_settled:
                break


def place_free_slots(network: Network, excess: Floats, room: Floats, free_slots: int) -> Bools:
    """Meters take turns at the slot where they could absorb most of the excess around them.

    `excess` is the load above each level, and `room` the capacity; both are `[slot, meter]`.
    """
    is_free, excess, relays = np.zeros(excess.shape, bool), np.maximum(excess, 0), network.relays
    groups = [
        np.append(network.heads[network.first_arc[relay] : network.first_arc[relay + 1]], relay)
        for relay in range(relays)
    ] + [np.array([meter]) for meter in range(relays, excess.shape[1])]
    each = max(1, free_slots // 20)
    for taken in range(0, free_slots, each):
        for meter, group in enumerate(groups):
            near = excess[:, group]
            total = near.sum(axis=1)
            left = 1 - np.clip(room[:, meter], 0, total) / np.maximum(total, 1e-300)
            gain = ((near**2).sum(axis=1) + excess[:, meter] ** 2) * (1 - left**2)
            gain[is_free[:, meter]] = -1
            slots = np.argsort(-gain, kind="stable")[: min(each, free_slots - taken)]
            is_free[slots, meter] = True
            excess[slots[:, None], group] *= np.maximum(left[slots, None], 0.3)
            excess[slots, meter] = 0
    return is_free
