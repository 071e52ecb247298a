"""The orders in which MPH may take the requests. The paper's symbols are on the right."""

from enum import Enum, auto


class Measure(Enum):
    POSITION = auto()
    CHANCE = auto()
    SIZE = auto()
    RATE = auto()
    # These three change as capacity is used, and are worked out again at every step.
    SOURCES = auto()  # how many of the request's sources still have capacity
    CAPACITY = auto()  # their free capacity
    HEADROOM = auto()  # that capacity over the request's rate


_RISING, _FALLING = 1.0, -1.0

PAPER_ORDERS = {
    "fewest-sources-first": (Measure.SOURCES, _RISING),  # Na
    "most-sources-first": (Measure.SOURCES, _FALLING),  # Nd
    "least-capacity-first": (Measure.CAPACITY, _RISING),  # Ca
    "most-capacity-first": (Measure.CAPACITY, _FALLING),  # Cd
    "least-headroom-first": (Measure.HEADROOM, _RISING),  # C-hat a
    "most-headroom-first": (Measure.HEADROOM, _FALLING),  # C-hat d
    "smallest-item-first": (Measure.SIZE, _RISING),  # Da
    "largest-item-first": (Measure.SIZE, _FALLING),  # Dd
    "lowest-rate-first": (Measure.RATE, _RISING),  # C-tilde a
    "highest-rate-first": (Measure.RATE, _FALLING),  # C-tilde d
    "random": (Measure.CHANCE, _RISING),  # Rand
}
ORDERS = PAPER_ORDERS | {"as-given": (Measure.POSITION, _RISING)}
