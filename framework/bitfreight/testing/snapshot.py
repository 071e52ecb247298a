"""Everything that a value holds, in a form that shows a change at any depth."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import cached_property

import numpy as np


def snapshot(value: object, name: str = "instance") -> dict[str, object]:
    """The values by their paths, such as `instance.sources.capacity`."""
    return dict(_walk(value, name, ()))


def first_change(before: Mapping[str, object], after: Mapping[str, object]) -> str:
    """The path of a value that was changed, added or removed, or nothing."""
    return next((path for path in {**before, **after} if before.get(path) != after.get(path)), "")


def _walk(value: object, path: str, within: tuple[int, ...]) -> Iterator[tuple[str, object]]:
    if id(value) in within:
        return
    within = (*within, id(value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield path, (value.dtype.str, value.shape, value.tobytes())
    elif isinstance(value, str | bytes | int | float | date | np.generic | None):
        yield path, repr(value)  # as text, so that NaN equals itself
    elif isinstance(value, set | frozenset):
        yield path, frozenset(value)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _walk(item, f"{path}[{key!r}]", within)
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        for name, item in zip(value._fields, value, strict=True):
            yield from _walk(item, f"{path}.{name}", within)
    elif isinstance(value, list | tuple | np.ndarray):
        items = value.flat if isinstance(value, np.ndarray) else value
        for index, item in enumerate(items):
            yield from _walk(item, f"{path}[{index}]", within)
    elif callable(value) or inspect.ismodule(value) or not hasattr(value, "__dict__"):
        yield path, id(value)
    else:
        _fill_caches(value)
        for name, item in list(vars(value).items()):
            yield from _walk(item, f"{path}.{name}", within)


def _fill_caches(value: object) -> None:
    """A solver that only reads a cached value has changed nothing; one that edits it has."""
    for name, member in inspect.getmembers_static(type(value)):
        if isinstance(member, cached_property):
            with suppress(Exception):
                getattr(value, name)
