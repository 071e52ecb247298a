"""Live objects and their code, packed for the user's own workers, which may share no files.

This is the only use of pickles. They are never stored, and never come back from a solver.
"""

import functools
import importlib.abc
import importlib.util
import io
import pickle
import sys
from collections.abc import Container, Mapping, Sequence
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from bitfreight.basics.errors import InputError
from bitfreight.handover.sources import Source


class Withheld(Exception):
    """A value holds an object that must not leave this process."""


def pack(value: Any, sources: Mapping[str, Source]) -> bytes:
    """A value, with those of the sources that a worker cannot be expected to have."""
    try:
        return with_sources(dumps(value), sources)
    except Exception as error:
        raise InputError(
            f"it cannot be handed to a worker ({type(error).__name__}: {error}); "
            "create such objects inside prepare or solve, or move the code to a file"
        ) from None


def with_sources(pickled: bytes, sources: Mapping[str, Source]) -> bytes:
    shipped = {name: source for name, source in sources.items() if not source.is_installed}
    return pickle.dumps((shipped, pickled))


def dumps(value: Any, modules: set[str] | None = None, withheld: Container[int] = ()) -> bytes:
    """Pickle a value. `modules` is given the names of those that its code comes from.

    Raises `Withheld` if it holds an object whose identity is among `withheld`.
    """
    buffer = io.BytesIO()
    _Pickler(buffer, set() if modules is None else modules, withheld).dump(value)
    return buffer.getvalue()


def unpack(payload: bytes, scratch: Path) -> Any:
    shipped, pickled = pickle.loads(payload)
    if shipped:
        _FINDER.sources |= shipped
        _FINDER.scratch = scratch
        if _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)
    return pickle.loads(pickled)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, modules: set[str], withheld: Container[int]) -> None:
        super().__init__(file)
        self._modules = modules
        self._withheld = withheld

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self._withheld:
            raise Withheld(repr(value))
        if isinstance(value, functools.cached_property):  # it holds a lock before Python 3.12
            return _cached_property, (value.func, value.attrname)
        if isinstance(value, ModuleType):
            self._modules.add(value.__name__)
        elif callable(value) and isinstance(home := getattr(value, "__module__", None), str):
            self._modules.add(home)
        return super().reducer_override(value)


def _cached_property(function: Any, name: str) -> Any:
    rebuilt = functools.cached_property(function)
    rebuilt.attrname = name
    return rebuilt


class _ShippedFinder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports the text that was fingerprinted, even if the file has changed since."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.scratch = Path()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        source = self.sources.get(name)
        if source is None:
            return None
        file = Path(source.path)
        if not file.exists():  # tracebacks and Numba need a real file
            self.scratch.mkdir(mode=0o700, exist_ok=True)
            file = self.scratch / f"{name}{file.suffix}"
            file.write_bytes(source.text)
        if file.suffix not in (".py", "") and source.search_path is None:
            return importlib.util.spec_from_file_location(name, file)  # a compiled extension
        return importlib.util.spec_from_file_location(
            name, file, loader=self, submodule_search_locations=source.search_path
        )

    def exec_module(self, module: ModuleType) -> None:
        code = compile(self.sources[module.__name__].text, module.__file__ or "", "exec")
        exec(code, vars(module))


_FINDER = _ShippedFinder()
