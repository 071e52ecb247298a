"""Random numbers for compiled code, which cannot take NumPy's generators without a cost."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.shared.compiled import compiled_in_place


def new_dice(rng: np.random.Generator) -> Ints:
    return rng.integers(2**62, size=1)


@compiled_in_place
def draw(dice: Ints) -> float:
    """From 0 up to 1, by Knuth's linear congruential generator."""
    dice[0] = dice[0] * 6364136223846793005 + 1442695040888963407
    return ((dice[0] >> 33) & 0x7FFFFFFF) / 0x80000000


@compiled_in_place
def draw_below(dice: Ints, count: int) -> int:
    return int(draw(dice) * count)
