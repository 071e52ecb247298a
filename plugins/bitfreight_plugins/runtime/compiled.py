"""Numba, set up the same way for every hot loop."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from bitfreight_plugins.runtime.compiled_cache import CheckedCache

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_EVERYWHERE = {"error_model": "numpy", "no_cfunc_wrapper": True}
_IS_INTERPRETING = ContextVar("is_interpreting", default=False)


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first call, and keep the machine code on disk.

    Where the package is read-only, Numba uses the user's cache folder.
    """
    return _compile(function)


def compiled_sum(function: FunctionT) -> FunctionT:
    """The same, for a sum of finite terms that may be added in any order, several at a time."""
    return _compile(function, fastmath=True)


def compiled_in_place(function: FunctionT) -> FunctionT:
    """The same, for a function that makes no array. Numba then counts no references.

    Counting them dominates where small functions pass tuples of many arrays to each other.
    """
    return _compile(function, _nrt=False)


def compiled_inner(function: FunctionT) -> FunctionT:
    """For a function that only compiled ones call. Called from Python, it runs as Python.

    It gets no entry for Python, which for tuples of arrays takes longer to compile than its body.
    """
    return _register(function, _nrt=True)


def compiled_part(function: FunctionT) -> FunctionT:
    """Both inner and in place."""
    return _register(function, _nrt=False)


def compiled_inline(function: FunctionT) -> FunctionT:
    """A part that is built into its callers, where passing its tuples would cost more than it."""
    return _register(function, _nrt=False, forceinline=True)


def _register(function: FunctionT, **extra: bool) -> FunctionT:
    vars(function)["is_compiled_part"] = True
    return cast(FunctionT, register_jitable(**_EVERYWHERE, **extra)(function))


def _compile(function: FunctionT, **extra: bool) -> FunctionT:
    # Numba's cache notices edits to a function's own file only, although it builds in the
    # functions and constants of others. The name picks the cache's file, so it carries those too.
    function.__qualname__ += f"_{_digest_of_imports(function.__module__)}"
    dispatcher = numba.njit(nogil=True, **_EVERYWHERE, **extra)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # nowhere at all to write
            dispatcher._cache = CheckedCache(function)
        dispatcher._compile_for_args = partial(
            _on_first_call, function, dispatcher._compile_for_args
        )
    return cast(FunctionT, dispatcher)


def _on_first_call(
    function: Callable[..., Any], compile_for: Callable[..., Any], *arguments: Any
) -> Any:
    """Numba asks what to call for arguments of types that it has no code for."""
    return function if _IS_INTERPRETING.get() else compile_for(*arguments)


@contextmanager
def interpreting() -> Iterator[None]:
    """Run as plain Python whatever is not compiled yet. That is a hundred times slower."""
    token = _IS_INTERPRETING.set(True)
    try:
        with np.errstate(all="ignore"):  # as in compiled code
            yield
    finally:
        _IS_INTERPRETING.reset(token)


def is_interpreting() -> bool:
    return _IS_INTERPRETING.get()


@cache
def _digest_of_imports(module: str) -> str:
    """Of its constants, and of the files whose compiled functions or tuples it can reach."""
    packages = tuple(name.partition(".")[0] for name in (module, __name__))
    digest = hashlib.sha256()
    waiting, seen = [module], {module}
    while waiting:
        loaded = sys.modules[waiting.pop()]
        digest.update(Path(loaded.__file__ or "").read_bytes())
        for value in list(vars(loaded).values()):
            if isinstance(value, int | float):
                digest.update(repr(value).encode())
            elif (home := _home_of(value)).startswith(packages) and home not in seen:
                seen.add(home)
                waiting.append(home)
    return digest.hexdigest()[:10]


def _home_of(value: object) -> str:
    if isinstance(value, ModuleType):
        return value.__name__ if getattr(value, "__file__", None) else ""
    is_compiled = hasattr(value, "py_func") or hasattr(value, "is_compiled_part")
    is_built_in = is_compiled or (isinstance(value, type) and issubclass(value, tuple))
    return value.__module__ if is_built_in else ""
