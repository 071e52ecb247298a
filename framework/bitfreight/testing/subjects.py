"""Finds the plugins of a file or of a package's folder, so that what they add can be tested."""

import sys
import tomllib
from collections.abc import Iterable
from importlib.metadata import EntryPoint
from pathlib import Path

from bitfreight.basics.errors import InputError
from bitfreight.plugins import hooks
from bitfreight.plugins.flaws import PluginFailure, explain_import_error
from bitfreight.plugins.registry import registry
from bitfreight.plugins.single_file import module_name


def plugins_of_files(paths: Iterable[Path]) -> list[str]:
    """The registry's names for files that it holds, and for what they registered themselves."""
    files = {str(path.resolve()): f"{module_name(path)}." for path in paths}
    prefixes = tuple(files.values())
    return [name for name in registry().plugins if name in files or name.startswith(prefixes)]


def add_folder(folder: Path) -> list[str]:
    """Add a package from its source, installed or not, and return the registry's names for it."""
    points = _entry_points_of(folder / "pyproject.toml")
    # Before the registry is first used, so that the source wins over a stale installed copy.
    sys.path.insert(0, str(folder / "src" if (folder / "src").is_dir() else folder))
    names = []
    for key, target in points.items():
        held = registry().plugins
        name = f"{key} ({folder.name})"
        try:
            plugin = EntryPoint(key, target, hooks.PROJECT).load()
        except (Exception, SystemExit) as error:
            plugin = PluginFailure(name, *explain_import_error(error))
        name = next((known for known, one in held.items() if one is plugin), name)
        registry().add(plugin, name)
        names.append(name)
    return names


def _entry_points_of(path: Path) -> dict[str, str]:
    fix = "name a solver or controller, give --plugin FILE, or run this in the folder of a plugin"
    try:
        project = tomllib.loads(path.read_text(encoding="utf-8")).get("project", {})
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); {fix}") from None
    except ValueError as error:
        raise InputError(f"{path}: this is not valid TOML ({error}); correct it") from None
    if not (points := project.get("entry-points", {}).get(hooks.PROJECT)):
        raise InputError(f"{path}: it has no [project.entry-points.{hooks.PROJECT}]; {fix}")
    return points
