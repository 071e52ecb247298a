"""Plugins that are a single Python file, with no packaging."""

import hashlib
import importlib.util
import re
import sys
from pathlib import Path
from types import ModuleType

_PREFIX = "bitfreight_file_"


def module_name(path: Path) -> str:
    """A path always gets the same module name, in any process."""
    path = path.resolve()
    digest = hashlib.sha256(bytes(path)).hexdigest()[:8]
    return f"{_PREFIX}{re.sub(r'[^0-9A-Za-z]', '_', path.stem)}_{digest}"


def import_file(path: Path) -> ModuleType:
    """Import a file afresh."""
    path = path.resolve()
    name = module_name(path)
    source = path.read_bytes()
    module = ModuleType(name)
    module.__file__ = str(path)
    module.__spec__ = importlib.util.spec_from_file_location(name, path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that it can import the files beside it
    sys.modules[name] = module
    try:
        # Not through a loader, whose bytecode cache can miss an edit made within the same second.
        exec(compile(source, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def imported_files() -> dict[str, Path]:
    """The path of each file imported so far, by its module's name."""
    return {
        name: Path(module.__file__ or "")
        for name, module in list(sys.modules.items())
        if name.startswith(_PREFIX)
    }
