"""Calling a compiled function past Numba's dispatch on types, which takes a fifth of a step."""

from collections.abc import Callable
from typing import Any


class DirectCall:
    """Every call must have the function, and the types of arguments, that the first one had."""

    def __init__(self) -> None:
        self._entry: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return DirectCall, ()

    def call(self, function: Any, *arguments: Any) -> Any:
        if self._entry is not None:
            return self._entry(*arguments)
        answer = function(*arguments)
        signatures = getattr(function, "signatures", [])  # it has none under NUMBA_DISABLE_JIT
        if len(signatures) == 1:  # so it is the one that Numba has just chosen
            self._entry = function.get_overload(signatures[0])
        return answer
