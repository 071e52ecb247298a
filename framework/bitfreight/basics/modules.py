"""Finding a module's source without importing it or its parents."""

import ast
import importlib.util
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path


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


def docstring_of(module: str, name: str) -> str | None:
    """Of a function or class, read from its source so that nothing is imported."""
    spec = find_spec(module)
    try:
        for node in ast.parse(Path((spec and spec.origin) or "").read_bytes()).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
                return ast.get_docstring(node)
    except (OSError, SyntaxError, ValueError):
        pass
    return None
