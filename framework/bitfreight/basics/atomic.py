"""Writing a file so that it is either whole or untouched."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from bitfreight.basics.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
    with _scratch_beside(path) as (scratch, _), scratch.open("xb") as stream:
        stream.write(b"\n")  # a full disk still takes an empty file


def unwritable(path: Path, error: OSError) -> InputError:
    fix = "make room on the disk, or choose" if error.errno in _NO_ROOM else "choose"
    return InputError(f"{path}: cannot be written ({error.strerror or error}); {fix} another path")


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
        with suppress(FileNotFoundError):  # a rename would replace even a read-only file
            os.close(os.open(target, os.O_WRONLY))
        yield scratch, target
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
