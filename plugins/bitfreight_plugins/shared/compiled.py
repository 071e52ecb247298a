"""Numba, set up the same way for every hot loop."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first call, and keep the machine code on disk.

    Where the package is read-only, Numba uses the user's cache folder.
    """
    # Numba's cache notices edits to a function's own file only, although it builds in the
    # functions and constants of others. The name picks the cache's file, so it carries those too.
    function.__qualname__ += f"_{_digest_of_imports(function.__module__)}"
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere at all to write
        return cast(FunctionT, numba.njit(**options)(function))


@cache
def _digest_of_imports(module: str) -> str:
    """Of its constants, and of the files whose compiled functions or tuples it can reach."""
    package, digest = module.partition(".")[0], hashlib.sha256()
    waiting, seen = [module], {module}
    while waiting:
        loaded = sys.modules[waiting.pop()]
        digest.update(Path(loaded.__file__ or "").read_bytes())
        for value in list(vars(loaded).values()):
            if isinstance(value, int | float):
                digest.update(repr(value).encode())
            elif (home := _home_of(value)).startswith(package) and home not in seen:
                seen.add(home)
                waiting.append(home)
    return digest.hexdigest()[:10]


def _home_of(value: object) -> str:
    if isinstance(value, ModuleType):
        return value.__name__ if getattr(value, "__file__", None) else ""
    is_built_in = hasattr(value, "py_func") or (
        isinstance(value, type) and issubclass(value, tuple)
    )
    return value.__module__ if is_built_in else ""
