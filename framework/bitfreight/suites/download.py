"""One file from its origin or a mirror, within limits on its size and on the time it takes."""

import time
import urllib.request
from http.client import HTTPException, IncompleteRead
from urllib.error import HTTPError, URLError
from urllib.parse import quote as escape
from urllib.parse import urlsplit

from bitfreight.basics.errors import InputError, quote
from bitfreight.basics.version import __version__
from bitfreight.model.suite import Download
from bitfreight.suites.cache import sha256

_SLOWEST = 2000  # bytes a second, on average; a server that trickles would never time out
_CHUNK = 1 << 16
_OTHERWISE = "or give a --mirror, or a folder that holds the file with --from"


def require_mirror(mirror: str) -> None:
    try:
        parts = urlsplit(mirror)
        is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_usable = False
    if not is_usable or parts.query or parts.fragment:
        raise InputError(
            f"mirror: {quote(mirror)} is not an address; write it like https://example.org/files, "
            "or give a local folder with --from"
        )


def download(wanted: Download, mirror: str | None, timeout: float) -> bytes:
    """The file's bytes, checked. A mirror stands for the scheme and the host of its address."""
    url = wanted.url
    if mirror:
        url = mirror.rstrip("/") + "/" + url.split("/", 3)[3]
    try:
        data = _read(url, wanted.size, timeout)
    except HTTPError as error:
        error.close()
        fault = f"the server answered {error.code} {error.reason}; try again later"
    except IncompleteRead:
        fault = "the download was cut off; try again"
    except TimeoutError:
        fault = "the server is too slow, or has stopped sending; try again with a longer --timeout"
    except (OSError, HTTPException, ValueError) as error:
        reason = error.reason if isinstance(error, URLError) else error
        fault = f"it cannot be reached ({reason}); check the network and any proxy"
    else:
        if sha256(data) == wanted.sha256:
            return data
        fault = _mismatch(data, wanted)
    raise InputError(f"{url}: {fault}, {_OTHERWISE}")


def _read(url: str, size: int, timeout: float) -> bytes:
    """Up to one byte more than `size`."""
    address = escape(url, safe="%/:=&?~+!$,;@()*[]")
    request = urllib.request.Request(address, headers={"User-Agent": f"bitfreight/{__version__}"})
    deadline = time.monotonic() + timeout + size / _SLOWEST
    data = bytearray()
    with urllib.request.urlopen(request, timeout=timeout) as response:
        while len(data) <= size and (chunk := response.read1(min(_CHUNK, size + 1 - len(data)))):
            data += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
        if len(data) <= size and response.length:  # what it announced and has not sent
            raise IncompleteRead(b"")
    return bytes(data)


def _mismatch(data: bytes, wanted: Download) -> str:
    if len(data) > wanted.size:
        return f"the server sends more than the file's {wanted.size:,} bytes; check any proxy"
    if len(data) < wanted.size:
        return (
            f"only {len(data):,} of the file's {wanted.size:,} bytes came, so it was cut off or is "
            "another file; try again"
        )
    return f"its checksum is {sha256(data)}, and should be {wanted.sha256}; check any proxy"
