"""The source files that a plugin's code is made of, found by following its imports."""

import ast
import importlib.util
import site
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

from bitfreight.hooks import PROJECT
from bitfreight.modules import find_spec


class Source(NamedTuple):
    path: str
    text: bytes
    search_path: list[str] | None  # for a package
    is_installed: bool  # if so, workers are expected to have it too


def collect(modules: Iterable[str], own_package: str) -> dict[str, Source]:
    """These modules and all that they import, short of libraries and the framework."""
    found: dict[str, Source] = {}
    waiting, seen = list(modules), {"__main__", ""}
    while waiting:
        name = waiting.pop()
        package = name.partition(".")[0]
        if name in seen or package == PROJECT:
            continue
        seen.add(name)
        source = _read(name)
        if source is None:
            continue
        if not source.is_installed or package == own_package or package in _plugin_packages():
            found[name] = source
            waiting += [name.rpartition(".")[0], *_imports(name, source)]
    return found


def _read(name: str) -> Source | None:
    spec = find_spec(name)
    if spec is None:
        return None
    locations = spec.submodule_search_locations
    search_path = None if locations is None else list(locations)
    path = spec.origin if spec.has_location else next(iter(search_path or ()), None)
    if path is None:
        return None
    is_installed = name.partition(".")[0] in _plugin_packages() or any(
        Path(path).is_relative_to(folder) for folder in _library_folders()
    )
    try:
        text = Path(path).read_bytes() if spec.has_location else b""
    except OSError:
        return None
    return Source(path, text, search_path, is_installed)


def _imports(name: str, source: Source) -> Iterator[str]:
    """Those inside functions too, since solvers import their heavy parts late."""
    package = name if source.search_path is not None else name.rpartition(".")[0]
    try:
        tree = ast.parse(source.text)
    except (SyntaxError, ValueError):  # a compiled extension
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            try:
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            except ImportError:
                continue
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)


@cache
def _plugin_packages() -> frozenset[str]:
    return frozenset(point.module.partition(".")[0] for point in entry_points(group=PROJECT))


@cache
def _library_folders() -> tuple[str, ...]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    return (*standard, *site.getsitepackages(), site.getusersitepackages())
