"""How many surges to protect against, by equation (14) of the PMD paper."""

import numpy as np

import bitfreight as bf


def protection_for(flows: int, tolerated_violation: float, peak_probability: float) -> int:
    """The least `protection` at which a link overflows with at most the tolerated probability.

    Each of `flows` realtime flows peaks in a slot with `peak_probability`, independently.
    """
    from scipy.stats import binom

    given = {"tolerated_violation": tolerated_violation, "peak_probability": peak_probability}
    for name, value in given.items():
        if not 0 <= value <= 1:
            raise bf.InputError(f"{name} is {value!r}; give a probability from 0 to 1")
    if flows < 0:
        raise bf.InputError(f"flows is {flows!r}; give a count of 0 or more")
    peaking = np.arange(flows + 1)
    chance = binom.pmf(peaking, flows, peak_probability)
    for protection in range(flows):
        more = slice(protection + 1, None)
        if chance[more] @ np.exp(-(protection**2) / (2 * peaking[more])) <= tolerated_violation:
            return protection
    return flows
