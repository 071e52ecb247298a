"""The states of many episodes in one set of arrays, for one compiled loop to go through."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight_envs.provisioning.state import State, as_bytes


class Stack:
    """Each array of `states` has one more axis in front, and grows to hold the largest state."""

    def __init__(self, count: int, like: State) -> None:
        self.states = State._make(np.zeros((count, *one.shape), one.dtype) for one in like)
        self._bytes = as_bytes(self.states)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy or a pickle would part the two views of the memory."""
        vars(self).update(state, _bytes=as_bytes(state["states"]))

    def put(self, slot: int, state_as_bytes: State) -> None:
        for name, stack, array in zip(State._fields, self._bytes, state_as_bytes, strict=True):
            if stack.shape[1:] == array.shape:
                stack[slot] = array
            else:
                _corner(self._roomy(name, array.shape)[slot], array.shape)[...] = array

    def get(self, slot: int, like: State) -> State:
        """Without its padding."""
        pairs = zip(self.states, like, strict=True)
        return State._make(_corner(stack[slot], array.shape) for stack, array in pairs)

    def _roomy(self, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
        stack = getattr(self.states, name)
        needed = (len(stack), *map(max, shape, stack.shape[1:]))
        if needed != stack.shape:
            larger = np.zeros(needed, stack.dtype)
            _corner(larger, stack.shape)[...] = stack
            self.states = self.states._replace(**{name: larger})
            self._bytes = as_bytes(self.states)
        return getattr(self._bytes, name)


def _corner(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return array[tuple(map(slice, shape))]
