"""`new_plugin`: a package with a solver or controller that works as it is written."""

import importlib.util
import os
import re
import shutil
from pathlib import Path

from bitfreight.basics.atomic import unwritable
from bitfreight.basics.errors import InputError, quote
from bitfreight.basics.version import __version__
from bitfreight.plugins.registry import API_VERSION, registry
from bitfreight.plugins.scaffolding.starters import controller_source, render, solver_source
from bitfreight.plugins.single_file import imported_files

_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,58}[A-Za-z0-9])?")


def new_plugin(
    name: str, problem: str, *, controller: bool = False, parent: str | os.PathLike[str] = "."
) -> Path:
    """Write a package with a solver or controller that works as it is, to start from.

    Args:
        name: The name of the solver or controller, and of the package's new folder.
        problem: The problem that it serves.
        controller: Whether to write a controller instead of a solver.
        parent: Where that folder goes.

    Returns:
        The new folder.
    """
    served = registry().problem(problem)
    kind = "controller" if controller else "solver"
    folder = Path(parent) / name
    # The prefix makes any name importable, and keeps `random` from shadowing its namesake.
    package = re.sub(r"[^a-z0-9]+", "_", f"bitfreight_{problem}_{name}".lower())
    _require_free(name, kind, problem, package, folder)
    problem_file = imported_files().get(type(served).__module__)
    words = {
        "name": name,
        "kind": kind,
        "problem": problem,
        "package": package,
        "class_name": _class_name(name, kind.capitalize()),
        "version": __version__,
        "api": API_VERSION,
        "problem_file": problem_file and Path(os.path.relpath(problem_file, folder.resolve())),
    }
    source = controller_source if controller else solver_source
    files = {
        "pyproject.toml": render("pyproject.toml", words),
        "README.md": render("README.md", words),
        f"src/{package}/__init__.py": render("init.py", words),
        f"src/{package}/{kind}.py": source(served, words),
        f"tests/test_{package}.py": render("test.py", words),
    }
    _write(folder, files)
    return folder


def _require_free(name: str, kind: str, problem: str, package: str, folder: Path) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{quote(name)} cannot name a {kind}; use up to 60 letters and digits, "
            "with - _ or . between them, as in my-{kind}"
        )
    if (problem, name) in (registry().solvers if kind == "solver" else registry().controllers):
        raise InputError(f"{problem} already has a {kind} {quote(name)}; choose another name")
    if os.path.lexists(folder):
        raise InputError(f"{folder}: this already exists; choose another name, or remove it")
    if importlib.util.find_spec(package):
        raise InputError(f"{quote(name)}: a package {package} is installed; choose another name")


def _class_name(name: str, kind: str) -> str:
    stem = "".join(word.capitalize() for word in re.split(r"[._-]", name)).removesuffix(kind)
    return f"{kind}{stem}" if stem[:1].isdigit() else f"{stem}{kind}"


def _write(folder: Path, files: dict[str, str]) -> None:
    made = False
    try:
        folder.mkdir(parents=True)
        made = True
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        if made:
            shutil.rmtree(folder, ignore_errors=True)
        raise unwritable(folder, error) from None
