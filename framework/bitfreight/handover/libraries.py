"""Telling a library from the user's own code, wherever on the path either lies."""

import hashlib
import itertools
import site
import sys
import sysconfig
from functools import cache
from importlib import metadata
from pathlib import Path

from bitfreight.basics.modules import find_spec
from bitfreight.plugins.hooks import PROJECT

# Past this, a package that is neither installed nor near the user's code is a library's checkout.
_MOST_OWN_MODULES = 100


def is_library(package: str, own_package: str) -> bool:
    """Whether a top-level package is installed, or is a large one that lies apart from the user's.

    Installed means in one of Python's own folders, or beside the record that an installer leaves,
    as in another environment that is reached through a `.pth` file or `PYTHONPATH`.
    """
    place = _place_of(package)
    if place is None:
        return False
    if _is_installed(place):
        return True
    own = _place_of(own_package)
    script = Path(getattr(sys.modules["__main__"], "__file__", None) or "")
    is_near = place.parent in (Path.cwd(), script.absolute().parent, own and own.parent)
    return not is_near and _is_large(place)


def digest_if_editable(package: str) -> bytes:
    """Of a library's files if it is a checkout, which may change without being installed again."""
    place = _place_of(package)
    if place is None or _is_installed(place):
        return b""
    digest = hashlib.sha256()
    for file in sorted(place.rglob("*.py")):
        if file.is_file():
            digest.update(file.read_bytes())
    return digest.digest()


@cache
def plugin_packages() -> frozenset[str]:
    points = metadata.entry_points(group=PROJECT)
    return frozenset(point.module.partition(".")[0] for point in points)


@cache
def built_in_packages() -> frozenset[str]:
    """The framework, and the plugins that come with it."""
    points = metadata.entry_points(group=PROJECT)
    own = [point for point in points if point.dist and point.dist.name == PROJECT]
    return frozenset([PROJECT, *(point.module.partition(".")[0] for point in own)])


def is_built_in(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in built_in_packages()


def _place_of(package: str) -> Path | None:
    """Its folder, or its file if it is a single module."""
    spec = find_spec(package) if package not in ("", "__main__") else None
    if spec is None:
        return None
    if spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations)))
    return Path(spec.origin) if spec.has_location and spec.origin else None


@cache
def _is_installed(place: Path) -> bool:
    if any(place.resolve().is_relative_to(folder) for folder in _library_folders()):
        return True
    return place.name in _recorded_in(place.parent)


@cache
def _recorded_in(folder: Path) -> frozenset[str]:
    """The names in a folder that an installer put there."""
    names = set()
    for distribution in metadata.distributions(path=[str(folder)]):
        for line in (distribution.read_text("RECORD") or "").splitlines():
            names.add(line.partition(",")[0].partition("/")[0])
    return frozenset(names)


@cache
def _is_large(place: Path) -> bool:
    return any(itertools.islice(place.rglob("*.py"), _MOST_OWN_MODULES, None))


@cache
def _library_folders() -> tuple[Path, ...]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    extensions = str(Path(sys.base_prefix, "DLLs"))  # Windows keeps them apart
    folders = (*standard, extensions, *site.getsitepackages(), site.getusersitepackages())
    return tuple(Path(folder).resolve() for folder in folders)
