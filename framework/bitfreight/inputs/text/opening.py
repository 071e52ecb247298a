"""A file's bytes, unpacked if it is gzipped, and never more of them than the limit."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from bitfreight.basics.errors import InputError

MAX_BYTES = 1_000_000_000
STANDARD_INPUT = Path("standard input")
_GZIP = b"\x1f\x8b"
_BLOCK = 1 << 20


def require_readable(path: Path, most: int = MAX_BYTES) -> None:
    with _reading(path):
        if (size := path.stat().st_size) > most:
            raise _too_large(path, f"it has {size:,}", most)


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    with open_bytes(path, most) as stream:
        return stream.read()


@contextmanager
def open_bytes(path: Path, most: int = MAX_BYTES) -> Iterator[IO[bytes]]:
    if path is STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError(f"{path}: nothing is piped in; pipe an export in, or name a file")
        yield _unpacked(io.BufferedReader(_Limited(sys.stdin.buffer, path, most)), path, most)
        return
    require_readable(path, most)
    with _reading(path):
        stream = path.open("rb")
    with stream:
        yield _unpacked(stream, path, most)


def _unpacked(stream: Any, path: Path, most: int) -> IO[bytes]:
    with _reading(path):
        if stream.peek(2).startswith(_GZIP):
            stream = gzip.GzipFile(fileobj=stream)
        elif path is STANDARD_INPUT or path.is_file():
            return stream
    return io.BufferedReader(_Limited(stream, path, most), _BLOCK)


class _Limited(io.RawIOBase):
    """Neither a pipe nor gzip tells its size beforehand."""

    def __init__(self, stream: Any, path: Path, most: int) -> None:
        self._stream = stream
        self._path = path
        self._most = most
        self._size = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _reading(self._path):
            count = self._stream.readinto(buffer)
        self._size += count
        if self._size > self._most:
            unpacked = " once unpacked" if isinstance(self._stream, gzip.GzipFile) else ""
            raise _too_large(self._path, f"it has more than that many{unpacked}", self._most)
        return count

    def readall(self) -> bytes:
        whole = io.BytesIO()
        block = bytearray(_BLOCK)
        while count := self.readinto(block):
            whole.write(memoryview(block)[:count])
        return whole.getvalue()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the path") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: this gzip file is damaged ({error}); copy it again") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); give a readable file") from None


def _too_large(path: Path, size: str, most: int) -> InputError:
    return InputError(
        f"{path}: the limit for such a file is {most:,} bytes, and {size}; "
        "keep large tables in CSV files, and give a long horizon longer slots"
    )
