"""Numba, set up the same way for every hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first call, and keep the machine code on disk.

    Where the package is read-only, Numba uses the user's cache folder. Its cache follows only the
    function's own file: after editing a function that another file calls, touch that file too.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere at all to write
        return cast(FunctionT, numba.njit(**options)(function))
