"""Calling a compiled function without Numba's look at the types, which takes a fifth of a step."""

from collections.abc import Callable
from typing import Any

import numba


class Pinned:
    """Every call must have the function, and the types of arguments, that the first one had."""

    def __init__(self) -> None:
        self._entry: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Pinned, ()

    def call(self, function: Any, *arguments: Any) -> Any:
        if self._entry is None:
            if numba.config.DISABLE_JIT:
                return function(*arguments)
            self._entry = function.compile(tuple(map(numba.typeof, arguments)))
        return self._entry(*arguments)
