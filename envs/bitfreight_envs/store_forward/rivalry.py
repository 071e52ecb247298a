"""How the waiting transfers' cheapest flows get in each other's way."""

from bitfreight import Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled_in_place

# By transfer. Volumes are in GB, and the rest is money.
COST, HOPS, STORED, ALLOWANCE, CONTESTED, RENT, FOOTPRINT = range(7)
MEASURES = 7


@compiled_in_place
def measure(
    first: Ints,
    pool: Ints,
    volume: Floats,
    toll: Floats,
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

    If `i` went now, it would push `pushed[i, j]` GB of `j` off arcs, at tolls of `harm[i, j]`.
    """
    arcs, count = len(billed_arc), len(first) - 1
    wanted, tolls, taken = scratch[0], scratch[1], scratch[2]
    for entry in range(len(pool)):
        wanted[pool[entry]] += volume[entry]
        tolls[pool[entry]] += toll[entry]
    for one in range(count):
        for entry in range(first[one], first[one + 1]):
            arc, sent = pool[entry], volume[entry]
            kind = arc % arcs
            saved = sent * (price[arc - kind + billed_arc[kind]] - price[arc])
            taken[arc] += sent
            own[COST, one] += sent * price[arc]
            own[HOPS, one] += sent * is_link[kind]
            own[STORED, one] += sent * is_storage[kind]
            own[ALLOWANCE, one] += saved
            own[CONTESTED, one] += saved * max(0.0, 1 - capacity[arc] / wanted[arc])
            own[RENT, one] += sent * toll[entry]
            own[FOOTPRINT, one] += sent * (tolls[arc] - toll[entry])
        for other in range(count):
            for entry in range(first[other], first[other + 1] * (other != one)):
                excess = taken[pool[entry]] + volume[entry] - capacity[pool[entry]]
                if excess > 0:
                    pushed[one, other] += excess
                    harm[one, other] += excess * toll[entry]
        for entry in range(first[one], first[one + 1]):
            taken[pool[entry]] = 0.0
