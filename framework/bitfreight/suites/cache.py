"""Where fetched files are kept, and whether they are still the right ones."""

import hashlib
import os
from pathlib import Path

import platformdirs

from bitfreight.model.suite import Definition, Download


def folder_of(suite: Definition) -> Path:
    root = os.environ.get("BITFREIGHT_CACHE") or platformdirs.user_cache_dir("bitfreight", False)
    return Path(root).expanduser().absolute() / "suites" / f"{suite.name}-v{suite.version}"


def missing(suite: Definition) -> list[Download]:
    """The downloads that are absent, or have changed since they were fetched."""
    folder = folder_of(suite)
    return [one for one in suite.downloads if not _holds(folder / one.file, one)]


def is_kept_form(data: bytes, download: Download) -> bool:
    """Whether this is the file to keep. Git and editors change line ends, which mean nothing."""
    as_text = sha256(data.replace(b"\r\n", b"\n"))
    if download.member:
        return as_text == download.text_sha256
    return as_text in (download.text_sha256, download.sha256) or sha256(data) == download.sha256


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _holds(path: Path, download: Download) -> bool:
    try:
        return path.is_file() and is_kept_form(path.read_bytes(), download)
    except OSError:
        return False
