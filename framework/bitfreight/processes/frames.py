"""What a caller, a supervisor and a server say to each other."""

import struct
from enum import IntEnum
from typing import IO

# Each process writes this line when it has started, so that anything which Python's own start-up
# printed can be skipped. A server writes it again, to both its pipes, after each request.
MARK = b"\0\x8f bitfreight 7c1e4b9a52d3f608 \xf8\n"

_HEADER = struct.Struct("<BQ")
# One write wakes the reader once, but joining copies the data.
_MOST_BYTES_JOINED = 1 << 16


class Tag(IntEnum):
    # To the supervisor. The end of its input makes it stop everything at once.
    WATCH = 1  # the limits of the next request, as JSON
    REQUEST = 2
    RETIRE = 3  # let an idle server exit by itself
    # From the supervisor.
    REPLY = 4
    OUTPUT = 5
    TICK = 6
    IDLE = 7  # the request is done, and the server can take another
    ENDED = 8  # the server and all that it started are gone; why, as JSON


def write_all(pipe: IO[bytes], data: bytes | bytearray) -> None:
    """An unbuffered pipe may take only a part at a time."""
    rest = memoryview(data)
    while rest:
        rest = rest[pipe.write(rest) :]


def write_frame(pipe: IO[bytes], tag: Tag, data: bytes = b"") -> None:
    header = _HEADER.pack(tag, len(data))
    if len(data) <= _MOST_BYTES_JOINED:
        write_all(pipe, header + data)
    else:
        write_all(pipe, header)
        write_all(pipe, data)


def read_frame(pipe: IO[bytes]) -> tuple[Tag, bytes]:
    """Raises `EOFError` once the writer is gone."""
    tag, size = _HEADER.unpack(_read_exactly(pipe, _HEADER.size))
    return Tag(tag), _read_exactly(pipe, size)


def skip_to_mark(pipe: IO[bytes]) -> None:
    while (line := pipe.readline()) and not line.endswith(MARK):
        pass


def _read_exactly(pipe: IO[bytes], size: int) -> bytes:
    pieces = []
    while size:
        piece = pipe.read(min(size, 1 << 20))
        if not piece:
            raise EOFError
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)
