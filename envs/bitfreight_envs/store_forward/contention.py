"""How the waiting transfers' cheapest flows get in each other's way."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.store_forward.min_cost_flow import cheapest_flow
from bitfreight_plugins.runtime.compiled import compiled, compiled_in_place
from bitfreight_plugins.store_forward.kernel.contracted_graph import Layer
from bitfreight_plugins.store_forward.kernel.demands import Demand, Demands

# By transfer. Volumes are in GB, and the rest is money.
COST, HOPS, STORED, ALLOWANCE, CONTESTED, RENT, FOOTPRINT = range(7)
MEASURES = 7


@compiled_in_place
def measure(
    first: Ints,
    pool: Ints,
    volume: Floats,
    shadow_price: Floats,
    capacity: Floats,
    price: Floats,
    billed_arc: Ints,
    is_link: Floats,
    is_storage: Floats,
    scratch: Floats,
    own: Floats,
    pushed: Floats,
    harm: Floats,
) -> None:
    """Transfer `i` has the entries from `first[i]` to `first[i + 1]`. Outputs start as zeros.

    If `i` went now, it would push `pushed[i, j]` GB of `j` off arcs, worth `harm[i, j]` to `j`.
    """
    arcs = len(billed_arc)
    count = len(first) - 1
    wanted = scratch[0]
    shadow_prices = scratch[1]
    taken = scratch[2]
    for entry in range(len(pool)):
        wanted[pool[entry]] += volume[entry]
        shadow_prices[pool[entry]] += shadow_price[entry]
    for one in range(count):
        for entry in range(first[one], first[one + 1]):
            arc = pool[entry]
            sent = volume[entry]
            kind = arc % arcs
            saved = sent * (price[arc - kind + billed_arc[kind]] - price[arc])
            taken[arc] += sent
            own[COST, one] += sent * price[arc]
            own[HOPS, one] += sent * is_link[kind]
            own[STORED, one] += sent * is_storage[kind]
            own[ALLOWANCE, one] += saved
            own[CONTESTED, one] += saved * max(0.0, 1 - capacity[arc] / wanted[arc])
            own[RENT, one] += sent * shadow_price[entry]
            own[FOOTPRINT, one] += sent * (shadow_prices[arc] - shadow_price[entry])
        for other in range(count):
            for entry in range(first[other], first[other + 1] * (other != one)):
                excess = taken[pool[entry]] + volume[entry] - capacity[pool[entry]]
                if excess > 0:
                    pushed[one, other] += excess
                    harm[one, other] += excess * shadow_price[entry]
        for entry in range(first[one], first[one + 1]):
            taken[pool[entry]] = 0.0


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
    """What each waiting transfer would pay if all the others took their present flows first.

    It is infinity for one that would not fit. The flow of `rows[i]` starts at entry `first[i]`.
    """
    prices = price.ravel()
    unwanted = capacity.ravel().copy()
    crowded = capacity.copy()
    for entry in range(len(arc)):
        unwanted[arc[entry]] -= volume[entry]
    room = crowded.ravel()
    costs = np.zeros(len(rows))
    for place, row in enumerate(rows):
        is_displaced = False
        for one in range(len(room)):
            room[one] = max(unwanted[one], 0.0)
        for entry in range(first[place], first[place + 1]):
            is_displaced |= unwanted[arc[entry]] < -1e-9 * volume[entry]
            room[arc[entry]] = max(unwanted[arc[entry]] + volume[entry], 0.0)
            costs[place] += prices[arc[entry]] * volume[entry]
        if is_displaced:
            demand = Demand(
                demands.source[row],
                demands.destination[row],
                demands.size[row],
                demands.release[row],
                demands.deadline[row],
                demands.waits_free[row],
            )
            used, sent, _, _ = cheapest_flow(layer, crowded, price, demand)
            costs[place] = (prices[used] * sent).sum() if len(used) else np.inf
    return costs
