"""Random numbers for compiled code, which cannot take NumPy's generators without a cost."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.runtime.compiled import compiled_in_place


def new_rng_state(rng: np.random.Generator) -> Ints:
    return rng.integers(2**62, size=1)


@compiled_in_place
def draw(rng_state: Ints) -> float:
    """From 0 up to 1, by Knuth's linear congruential generator."""
    rng_state[0] = rng_state[0] * 6364136223846793005 + 1442695040888963407
    return ((rng_state[0] >> 33) & 0x7FFFFFFF) / 0x80000000


@compiled_in_place
def draw_below(rng_state: Ints, count: int) -> int:
    return int(draw(rng_state) * count)
