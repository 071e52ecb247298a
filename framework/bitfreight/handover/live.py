"""Objects as they are now in this program, for a process on the same machine.

A pickle names a module's classes and functions, and the other process imports that module afresh.
That alone would lose what the program has since changed in it, such as `my_solver.MODEL = model`.
So the variables of the user's own modules, and of their classes, travel too.
"""

import importlib
import pickle
import sys
from collections.abc import Container, Iterator
from contextlib import suppress
from enum import EnumType
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import pydantic

from bitfreight.handover import libraries, payload, sources
from bitfreight.handover.sources import Source

# A module, one of its classes or nothing, and a name in that.
_Place = tuple[str, str, str]
# A pickle or, for a value that has none, the name of its type.
_Variables = dict[_Place, bytes | str]

# In the caller: each module's text when it was first handed over, with the spec that it had then.
_PINNED: dict[str, tuple[object, Source]] = {}
# In the other process: what the caller held last time.
_RECEIVED: _Variables = {}


class Packed(NamedTuple):
    payload: bytes
    texts: dict[str, bytes]  # of the user's modules; a process that has others cannot take it


def pack(value: Any, own_package: str, withheld: Container[int] = ()) -> Packed:
    """Raises whatever pickling the value does. A variable with something withheld stays here."""
    waiting = set[str]()
    seen = {"__main__", ""}
    pickled = payload.dumps(value, waiting, withheld)
    found: dict[str, Source] = {}
    variables: _Variables = {}
    while waiting:
        name = waiting.pop()
        package = name.partition(".")[0]
        if name in seen or package in libraries.built_in_packages():
            continue
        seen.add(name)
        if sources.is_followed(package, own_package) and (source := _pinned(name, own_package)):
            found[name] = source
            waiting.update(sources.imports_of(name, source))
            for place, variable in _variables_of(name):
                with suppress(payload.Withheld):
                    variables[place] = _saved(variable, waiting, withheld)
    texts = {name: source.text for name, source in found.items()}
    return Packed(payload.with_sources(pickle.dumps((variables, pickled)), found), texts)


def unpack(packed: bytes, scratch: Path) -> Any:
    variables, pickled = payload.unpack(packed, scratch)
    for module in dict.fromkeys(module for module, _, _ in variables):
        importlib.import_module(module)
    for place, saved in variables.items():
        # What the caller has not changed again stays as it is here: `prepare` may have set it.
        if _RECEIVED.get(place) != saved:
            _restore(place, saved)
            _RECEIVED[place] = saved
    return pickle.loads(pickled)


def _pinned(name: str, own_package: str) -> Source | None:
    """An edit to a file does not reach a running program until it loads the module again."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    if spec is not None and name in _PINNED and _PINNED[name][0] is spec:
        return _PINNED[name][1]
    source = sources.read(name, own_package)
    if source:
        _PINNED[name] = spec, source
    return source


def _variables_of(module: str) -> Iterator[tuple[_Place, Any]]:
    for name, value in list(getattr(sys.modules.get(module), "__dict__", {}).items()):
        if name.startswith("__") or not name.isidentifier() or isinstance(value, ModuleType):
            continue
        if not _is_definition(name, value):
            yield (module, "", name), value
        elif isinstance(value, type) and value.__module__ == module and _is_plain(value):
            for attribute, member in vars(value).items():
                is_data = isinstance(member, FunctionType) or not hasattr(type(member), "__get__")
                if is_data and not attribute.startswith(("__", "_abc_")):
                    yield (module, name, attribute), member


def _is_definition(name: str, value: Any) -> bool:
    """Whether it is a class or function under its own name, which the import makes again."""
    if not callable(value) or getattr(value, "__name__", None) != name:
        return False
    home = getattr(value, "__module__", None) or ""
    return home != "__main__" and getattr(sys.modules.get(home), name, None) is value


def _is_plain(kind: type) -> bool:
    return not (isinstance(kind, EnumType) or issubclass(kind, pydantic.BaseModel | tuple))


def _saved(
    value: Any, modules: set[str] | None = None, withheld: Container[int] = ()
) -> bytes | str:
    try:
        return payload.dumps(value, modules, withheld)
    except payload.Withheld:
        raise
    except Exception:
        return type(value).__qualname__


def _restore(place: _Place, saved: bytes | str) -> None:
    module, kind, name = place
    owner = getattr(sys.modules[module], kind) if kind else sys.modules[module]
    if name in vars(owner) and _saved(vars(owner)[name]) == saved:
        return  # so that a sentinel stays the object that its module's functions know
    if isinstance(saved, str):
        raise pickle.PicklingError(f"{'.'.join(filter(None, place))} is a {saved}")
    setattr(owner, name, pickle.loads(saved))
