"""Numba, set up the same way for every hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first call, and keep the machine code on disk.

    Where the package is read-only, Numba uses the user's cache folder. Its cache follows only the
    function's own file: after editing a function that another file calls, touch that file too.
    """
    return _compile(function)


def compiled_in_place(function: FunctionT) -> FunctionT:
    """The same, for a function that makes no array. Numba then counts no references.

    Counting them dominates where small functions pass tuples of many arrays to each other.
    """
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def compiled_part(function: FunctionT) -> FunctionT:
    """A part of a `compiled_in_place` function. Called from Python, it runs as Python.

    It gets no entry for Python, which for tuples of arrays takes longer to compile than its body.
    """
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return cast(FunctionT, register_jitable(**options)(function))


def _compile(function: FunctionT, **extra: bool) -> FunctionT:
    options = {"nogil": True, "error_model": "numpy", **extra}
    try:
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere at all to write
        return cast(FunctionT, numba.njit(**options)(function))
