"""Numba's cache on disk, made to heal itself: whatever is damaged is compiled again."""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_MAY_COMPILE = ContextVar("may_compile", default=True)


class NotCompiled(Exception):
    """A function is not in the cache, and may not be compiled now."""


@contextmanager
def only_from_cache() -> Iterator[None]:
    token = _MAY_COMPILE.set(False)
    try:
        yield
    finally:
        _MAY_COMPILE.reset(token)


class CheckedCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFile(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := super().load_overload(signature, context)) is None:
            if not _MAY_COMPILE.get():
                raise NotCompiled
            _say_compiling()
        return found


class _CheckedFile:
    """Each entry has a digest, since damaged machine code would load, and then crash or lie.

    It has its key too: two processes that compile at once may give two entries the same file.
    """

    def __init__(self, file: Any) -> None:
        self._file = file

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            digest, pickled = self._file.load(key)
            if hashlib.sha256(pickled).digest() == digest:
                its_key, data = pickle.loads(pickled)
                return data if its_key == key else None
        return None

    def save(self, key: Any, data: Any) -> None:
        pickled = dumps((key, data))
        entry = hashlib.sha256(pickled).digest(), pickled
        with suppress(OSError):  # a full disk is no reason not to solve
            try:
                self._file.save(key, entry)
            except Exception:  # the index is damaged
                self.flush()
                self._file.save(key, entry)

    def flush(self) -> None:
        self._file.flush()


@cache
def _say_compiling() -> None:
    print("Compiling. This can take a minute, and is kept for later runs.", file=sys.stderr)
