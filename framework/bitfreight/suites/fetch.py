"""`fetch_suite`: brings a suite's public files into the cache."""

import io
import os
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bitfreight.basics.atomic import make_folder, replacing
from bitfreight.basics.errors import InputError, quote
from bitfreight.model.suite import Download
from bitfreight.plugins.registry import registry
from bitfreight.suites import cache
from bitfreight.suites.download import download, require_mirror
from bitfreight.suites.local_copy import LocalFolder

_LONGEST_TIMEOUT = 86_400


def fetch_suite(
    name: str,
    *,
    source: str | os.PathLike[str] | None = None,
    mirror: str | None = None,
    timeout: float = 30,
) -> Path | None:
    """Bring those of a suite's files into the user's cache that are not yet there, and check each.

    Args:
        name: The suite's name.
        source: A folder in which to look for the files, by name or by checksum. The network is
            then not used.
        mirror: An address that stands for the scheme and the host of each file's origin. The
            default is the variable `BITFREIGHT_MIRROR`.
        timeout: The seconds for which a server may be silent.

    Returns:
        The folder that holds the files, or None if the suite has none to fetch.

    Raises:
        InputError: If a file cannot be had, or is not the right one. Those that were right stay.
    """
    suite = registry().suite(name)
    read = _reader(source, mirror, timeout)
    folder = cache.folder_of(suite)
    complaints: list[str] = []
    for wanted in cache.missing(suite):
        try:
            data = _unpacked(read(wanted), wanted)
        except InputError as error:
            complaints += (f"suite {name}: {one}" for one in error.complaints)
            if source is None:  # the next download would most likely fail as slowly
                break
            continue
        make_folder((folder / wanted.file).parent)
        with replacing(folder / wanted.file) as stream:
            stream.buffer.write(data)
    if complaints:
        raise InputError(*complaints)
    return folder if suite.downloads else None


def _reader(
    source: str | os.PathLike[str] | None, mirror: str | None, timeout: float
) -> Callable[[Download], bytes]:
    if source is not None:
        if mirror:
            raise InputError("both a folder and a mirror are given; give one of them")
        return LocalFolder(Path(source).expanduser()).read
    if not 0 < timeout <= _LONGEST_TIMEOUT:
        raise InputError(f"timeout: {quote(timeout)} is not allowed; give seconds, up to a day's")
    if mirror := mirror or os.environ.get("BITFREIGHT_MIRROR"):
        require_mirror(mirror)
    return partial(download, mirror=mirror, timeout=timeout)


def _unpacked(data: bytes, wanted: Download) -> bytes:
    """An archive is opened only after its checksum has passed."""
    if not wanted.member or cache.is_kept_form(data, wanted):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = archive.read(wanted.member)
    except (KeyError, zipfile.BadZipFile):
        member = b""
    if not cache.is_kept_form(member, wanted):
        raise InputError(
            f"{wanted.url}: it is not a zip archive whose {quote(wanted.member)} has the checksum "
            f"{wanted.text_sha256}; correct the suite's member or text_sha256"
        )
    return member
