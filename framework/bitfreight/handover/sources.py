"""The source files that a plugin's code is made of, found by following its imports."""

import ast
import importlib.util
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from bitfreight.basics.modules import find_spec
from bitfreight.handover import libraries
from bitfreight.plugins.hooks import PROJECT


class Source(NamedTuple):
    path: str
    text: bytes
    search_path: list[str] | None  # for a package
    is_installed: bool  # if so, workers are expected to have it too


def collect(modules: Iterable[str], own_package: str) -> dict[str, Source]:
    """These modules and all that they import, short of libraries and the framework."""
    found: dict[str, Source] = {}
    waiting = list(modules)
    seen = {"__main__", ""}
    while waiting:
        name = waiting.pop()
        package = name.partition(".")[0]
        if name in seen or package == PROJECT:
            continue
        seen.add(name)
        if is_followed(package, own_package):
            if source := read(name, own_package):
                found[name] = source
                waiting += imports_of(name, source)
        elif package not in found and (digest := libraries.digest_if_editable(package)):
            found[package] = Source("", digest, None, is_installed=True)
    return found


def is_followed(package: str, own_package: str) -> bool:
    """Whether a package's modules count one by one: it is the user's, or a plugin."""
    return (
        package == own_package
        or package in libraries.plugin_packages()
        or not libraries.is_library(package, own_package)
    )


def read(name: str, own_package: str) -> Source | None:
    spec = find_spec(name)
    if spec is None:
        return None
    locations = spec.submodule_search_locations
    search_path = None if locations is None else list(locations)
    path = spec.origin if spec.has_location else next(iter(search_path or ()), None)
    if path is None:
        return None
    package = name.partition(".")[0]
    is_installed = package in libraries.plugin_packages() or libraries.is_library(
        package, own_package
    )
    try:
        text = Path(path).read_bytes() if spec.has_location else b""
    except OSError:
        return None
    return Source(path, text, search_path, is_installed)


def imports_of(name: str, source: Source) -> list[str]:
    """Its parent, and its imports: those in functions too, as solvers import heavy parts late."""
    parent = name.rpartition(".")[0]
    return [parent, *_imported(source.text, parent if source.search_path is None else name)]


@lru_cache(1024)
def _imported(text: bytes, package: str) -> tuple[str, ...]:
    try:
        return tuple(_names_in(ast.parse(text), package))
    except (SyntaxError, ValueError):  # a compiled extension
        return ()


def _names_in(tree: ast.AST, package: str) -> Iterator[str]:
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
