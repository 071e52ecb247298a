"""The highest samples of each meter, which are all that its bill depends on."""

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

# A sample this near a level is at the level, and not above it.
ROUNDING = 1e-9


@compiled_in_place
def record(highest: Floats, samples: Floats) -> None:
    """Add a sample for each meter to `highest[meter, rank]`, whose rows fall. NaN is left out."""
    for meter in range(len(samples)):
        rank = highest.shape[1] - 1
        if samples[meter] > highest[meter, rank]:
            while rank > 0 and highest[meter, rank - 1] < samples[meter]:
                highest[meter, rank] = highest[meter, rank - 1]
                rank -= 1
            highest[meter, rank] = samples[meter]


@compiled_part
def count_above(highest: Floats, meter: int, level: float) -> int:
    """How many free slots the meter has spent, if it is to be billed at `level`."""
    low = 0
    high = highest.shape[1]
    while low < high:
        middle = (low + high) // 2
        if highest[meter, middle] > level * (1 + ROUNDING):
            low = middle + 1
        else:
            high = middle
    return low
