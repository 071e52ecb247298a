"""The states of many episodes in one set of arrays, for one compiled loop to go through."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight_envs.provisioning.state import State


class Stack:
    """Each array of `states` has one more axis in front, and grows to hold the largest state."""

    def __init__(self, count: int, like: State) -> None:
        self.states = State._make(np.zeros((count, *one.shape), one.dtype) for one in like)
        # NumPy copies records field by field, which takes many times as long as their bytes do.
        self._as_bytes = [np.dtype((np.void, one.itemsize)) for one in like]

    def put(self, slot: int, state: State) -> None:
        for name, stack, array, as_bytes in zip(
            State._fields, self.states, state, self._as_bytes, strict=True
        ):
            place = stack[slot]
            if place.shape != array.shape:
                place = _corner(self._roomy(name, array.shape)[slot], array.shape)
            place.view(as_bytes)[...] = array.view(as_bytes)

    def get(self, slot: int, like: State) -> State:
        """Without its padding."""
        pairs = zip(self.states, like, strict=True)
        return State._make(_corner(stack[slot], array.shape) for stack, array in pairs)

    def _roomy(self, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
        stack: NDArray[Any] = getattr(self.states, name)
        needed = (len(stack), *map(max, shape, stack.shape[1:]))
        if needed == stack.shape:
            return stack
        larger = np.zeros(needed, stack.dtype)
        _corner(larger, stack.shape)[...] = stack
        self.states = self.states._replace(**{name: larger})
        return larger


def _corner(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return array[tuple(map(slice, shape))]
