"""A binary heap of vertices for Dijkstra's method, in two arrays. The least key is at place 0."""

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled_part


@compiled_part
def rise(keys: Floats, queued: NDArray[np.int32], at: int, key: float, vertex: int) -> None:
    """Add an entry to a heap that has `at` of them."""
    while at and keys[(at - 1) >> 1] > key:
        keys[at] = keys[(at - 1) >> 1]
        queued[at] = queued[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at] = key
    queued[at] = vertex


@compiled_part
def sink(keys: Floats, queued: NDArray[np.int32], count: int) -> None:
    """Refill the top of the heap with the entry just past its end."""
    at = 0
    child = 1
    while child < count:
        child += child + 1 < count and keys[child + 1] < keys[child]
        if keys[child] >= keys[count]:
            break
        keys[at] = keys[child]
        queued[at] = queued[child]
        at = child
        child = 2 * child + 1
    keys[at] = keys[count]
    queued[at] = queued[count]
