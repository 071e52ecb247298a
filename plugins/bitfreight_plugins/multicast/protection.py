"""How many surges to protect against, by equation (14) of the PMD paper."""

from numbers import Integral, Real

import numpy as np

import bitfreight as bf


def protection_for(flows: int, tolerated_violation: float, peak_probability: float) -> int:
    """The least `protection` at which a link overflows with at most the tolerated probability.

    The bound needs both ends of a flow's range to be equally likely: it fails if flows only rise.

    Args:
        flows: How many realtime flows may cross the link in one slot.
        tolerated_violation: The tolerated probability that the link overflows in that slot.
        peak_probability: The probability that a flow goes to an end of its range, independently
            of the others.
    """
    from scipy.stats import binom

    given = {"tolerated_violation": tolerated_violation, "peak_probability": peak_probability}
    for name, value in given.items():
        if not (isinstance(value, Real) and 0 <= value <= 1):
            raise bf.InputError(f"{name} is {value!r}; give a probability from 0 to 1")
    if not isinstance(flows, Integral) or flows < 0:
        raise bf.InputError(f"flows is {flows!r}; give a count of 0 or more")
    if tolerated_violation == 0 and peak_probability > 0:
        return flows  # the sum below would underflow to 0 too soon
    peaking = np.arange(flows + 1)
    chance = binom.pmf(peaking, flows, peak_probability)
    for protection in range(flows):
        more = slice(protection + 1, None)
        violation = chance[more] @ np.exp(-(protection**2) / (2 * peaking[more]))
        if violation <= tolerated_violation * (1 + 1e-12):  # a tie must survive rounding
            return protection
    return flows
