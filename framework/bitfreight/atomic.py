"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from bitfreight.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Write text beside `path`, and move it into place only once all of it is on disk."""
    with _scratch_beside(path) as (scratch, target):
        with scratch.open("x", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def require_writable(path: Path) -> None:
    """Fail now, rather than after a long solve."""
    with _scratch_beside(path) as (scratch, _):
        scratch.touch(exist_ok=False)


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: the folder cannot be made ({error.strerror}); choose another path"
        ) from None
    return path


@contextmanager
def _scratch_beside(path: Path) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))  # write through a link, rather than replacing it
    scratch = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.part"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is not a regular file; give the path of a file")
        if not target.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
        yield scratch, target
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}); choose another path"
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
