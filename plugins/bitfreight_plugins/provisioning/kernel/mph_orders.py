"""The orders in which MPH may take the requests. Source: Section III.B of the MPH paper.

In every order, the request with the lowest product of a weight and a measure goes next. The weight
is fixed. The measure describes the request's sources, and changes as their capacity is used.
"""

from enum import Enum, auto

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.provisioning.instance import ProvisioningInstance

# The measures. They are plain numbers, for compiled code.
CONSTANT, SOURCE_COUNT, FREE_CAPACITY = range(3)


class Criterion(Enum):
    POSITION = auto()
    RANDOM = auto()
    SIZE = auto()
    RATE = auto()
    SOURCES = auto()  # how many of the request's sources still have capacity
    CAPACITY = auto()  # their free capacity
    HEADROOM = auto()  # that capacity over the request's rate


_RISING, _FALLING = 1.0, -1.0

# The paper's symbols are on the right.
PAPER_ORDERS = {
    "fewest-sources-first": (Criterion.SOURCES, _RISING),  # Na
    "most-sources-first": (Criterion.SOURCES, _FALLING),  # Nd
    "least-capacity-first": (Criterion.CAPACITY, _RISING),  # Ca
    "most-capacity-first": (Criterion.CAPACITY, _FALLING),  # Cd
    "least-headroom-first": (Criterion.HEADROOM, _RISING),  # C-hat a
    "most-headroom-first": (Criterion.HEADROOM, _FALLING),  # C-hat d
    "smallest-item-first": (Criterion.SIZE, _RISING),  # Da
    "largest-item-first": (Criterion.SIZE, _FALLING),  # Dd
    "lowest-rate-first": (Criterion.RATE, _RISING),  # C-tilde a
    "highest-rate-first": (Criterion.RATE, _FALLING),  # C-tilde d
    "random": (Criterion.RANDOM, _RISING),  # Rand
}
ORDERS = PAPER_ORDERS | {"as-given": (Criterion.POSITION, _RISING)}


def measure_and_weights(
    order: str, instance: ProvisioningInstance, rng: np.random.Generator
) -> tuple[int, Floats]:
    """An order's measure, and its weights, of shape (requests,).

    Args:
        order: A key of `ORDERS`.
        rng: Only the order `random` draws from it.
    """
    criterion, sign = ORDERS[order]
    demand = instance.demand
    match criterion:
        case Criterion.POSITION:
            return CONSTANT, np.zeros(len(demand))
        case Criterion.RANDOM:
            return CONSTANT, rng.random(len(demand))
        case Criterion.SIZE:
            return CONSTANT, sign * instance.items.size[instance.requests.item]
        case Criterion.RATE:
            return CONSTANT, sign * demand
        case Criterion.SOURCES:
            return SOURCE_COUNT, np.full(len(demand), sign)
        case Criterion.CAPACITY:
            return FREE_CAPACITY, np.full(len(demand), sign)
        case Criterion.HEADROOM:
            return FREE_CAPACITY, sign / np.maximum(demand, 1e-100)
