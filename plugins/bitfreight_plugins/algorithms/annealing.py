"""The Metropolis test of simulated annealing."""

import numpy as np

from bitfreight_plugins.runtime.compiled import compiled_part


@compiled_part
def metropolis_threshold(temperature: float, uniform: float) -> float:
    """The largest rise in cost that a move may bring, for a draw `uniform` between 0 and 1.

    A rise `d` is accepted with probability `exp(-d / T)`, which is to say when `d < -T ln(u)`.
    In this form the draw can come first, and a move be given up once it passes the threshold.
    """
    return -temperature * np.log(uniform)
