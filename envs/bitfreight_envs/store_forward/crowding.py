"""What each waiting transfer would pay if all the others took their present flows first."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.store_forward.cheapest import Layer, Trip, cheapest_flow
from bitfreight_plugins.runtime.compiled import compiled
from bitfreight_plugins.store_forward.demands import Demands


@compiled
def costs_if_last(
    layer: Layer,
    capacity: Floats,
    price: Floats,
    demands: Demands,
    rows: Ints,
    first: Ints,
    arc: Ints,
    volume: Floats,
) -> Floats:
    """Infinity for one that would not fit. The flow of `rows[i]` starts at entry `first[i]`."""
    prices, unwanted, crowded = price.ravel(), capacity.ravel().copy(), capacity.copy()
    for entry in range(len(arc)):
        unwanted[arc[entry]] -= volume[entry]
    room, costs = crowded.ravel(), np.zeros(len(rows))
    for place, row in enumerate(rows):
        is_displaced = False
        for one in range(len(room)):
            room[one] = max(unwanted[one], 0.0)
        for entry in range(first[place], first[place + 1]):
            is_displaced |= unwanted[arc[entry]] < -1e-9 * volume[entry]
            room[arc[entry]] = max(unwanted[arc[entry]] + volume[entry], 0.0)
            costs[place] += prices[arc[entry]] * volume[entry]
        if is_displaced:
            trip = Trip(
                demands.source[row],
                demands.destination[row],
                demands.size[row],
                demands.release[row],
                demands.deadline[row],
                demands.waits_free[row],
            )
            used, sent, _, _ = cheapest_flow(layer, crowded, price, trip)
            costs[place] = (prices[used] * sent).sum() if len(used) else np.inf
    return costs
