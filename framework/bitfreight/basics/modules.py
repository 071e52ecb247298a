"""Finding a module's source without importing it or its parents."""

import importlib.util
import sys
from importlib.machinery import ModuleSpec, PathFinder


def find_spec(name: str) -> ModuleSpec | None:
    if loaded := getattr(sys.modules.get(name), "__spec__", None):
        return loaded
    parent, _, last = name.rpartition(".")
    try:
        if not parent:
            return importlib.util.find_spec(name)
        package = find_spec(parent)
        return PathFinder.find_spec(
            last, list((package and package.submodule_search_locations) or [])
        )
    except (ImportError, ValueError):
        return None
