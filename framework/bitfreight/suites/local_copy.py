"""Finding a download in a folder of the user's."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from bitfreight.basics.errors import InputError, list_some
from bitfreight.model.suite import Download
from bitfreight.suites.cache import is_kept_form, sha256

_MOST_GROWTH = 2  # by other line ends
_MOST_UNPACKED = 100


class LocalFolder:
    """Its files at any depth. Only those with a download's name or its size are read."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: this is not a folder; give the one that holds the files")
        self._folder = folder
        self._sizes: dict[Path, int] = {}
        for parent, _, names in os.walk(folder):
            for path in (Path(parent, name) for name in sorted(names)):
                with suppress(OSError):
                    if path.is_file():  # a pipe would never end
                        self._sizes[path] = path.stat().st_size

    def read(self, wanted: Download) -> bytes:
        """The file as its origin has it, or as the cache keeps it."""
        paths = (wanted.file, unquote(urlsplit(wanted.url).path), wanted.member or wanted.file)
        names = list(dict.fromkeys(PurePosixPath(path).name for path in paths))
        folded = {name.casefold() for name in names}
        named = [path for path in self._sizes if path.name.casefold() in folded]
        sized = [path for path, size in self._sizes.items() if size == wanted.size]
        largest = wanted.size * (_MOST_UNPACKED if wanted.member else _MOST_GROWTH)
        faults: dict[Path, str] = {}
        for path in dict.fromkeys(named + sized):
            try:
                data = path.read_bytes() if self._sizes[path] <= largest else b""
            except OSError as error:
                faults[path] = f"cannot be read ({error.strerror})"
                continue
            if sha256(data) == wanted.sha256 or is_kept_form(data, wanted):
                return data
        raise self._absent(
            wanted, names, [f"{p} {faults.get(p, 'has another checksum')}" for p in named]
        )

    def _absent(self, wanted: Download, names: Sequence[str], faults: Sequence[str]) -> InputError:
        why = (
            list_some(faults, 3)
            or f"no file there is named {' or '.join(names)}, or has its checksum"
        )
        return InputError(
            f"{self._folder}: {wanted.file} was not found, as {why}; get it from {wanted.url}"
        )
