"""The weights of the scores. `python -m tests.benchmarks.cover_weights` fits them."""

from typing import NamedTuple


class Weights(NamedTuple):
    """Each multiplies the term of its name in `scores.py`."""

    # A burst at one site
    burst_relief: float = 1.64
    burst_share: float = 1.18
    burst_ends: float = 2.66
    burst_worth: float = -1.88
    burst_pace: float = 0.7
    burst_left: float = 0.05
    burst_spare: float = 1.54
    burst_level: float = 0.64
    burst_price: float = 1.08
    burst_need: float = -1.71
    burst_waste: float = -1.35
    burst_direct: float = -0.99
    burst_width: float = 1.71
    # A raise at one site
    raise_price: float = -3.27
    raise_relief: float = 1.28
    raise_worth: float = 0.92
    raise_width: float = -1.31
    raise_need: float = 0.95
    raise_lack: float = 1.02
    raise_level: float = -0.37
    raise_begun: float = 0.2
    raise_left: float = -0.34
    raise_refund: float = 1.0
    # Any raise, against any burst
    bias: float = -2.61
    short: float = -0.26
    pace: float = -1.02
    room: float = -2.12
    supply: float = -1.9
    progress: float = -1.14
    time_left: float = 1.68
    height: float = -2.4
    peak: float = -1.0
    trend: float = -0.01
    levels: float = -1.79
    novelty: float = 0.22
    opened: float = 2.6
    cheapest: float = 1.85
    # The logarithm of one raise, as a share of the usual demand of all clients
    step: float = -3.77
