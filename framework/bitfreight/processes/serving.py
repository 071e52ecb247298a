"""A server's side of the pipes."""

import faulthandler
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from bitfreight.processes.frames import MARK, read_frame
from bitfreight.processes.starting import die_with_parent

Handler = Callable[[bytes, IO[bytes]], bool | None]


def serve(handle: Handler) -> None:
    """Call `handle(request, replies)` for each request, until the caller has no more.

    If it returns true, the request goes on: the caller's next one is a further part of it.
    The pipes are moved out of the way, so that all that is printed goes to the output.
    """
    die_with_parent()
    with (
        os.fdopen(os.dup(0), "rb") as requests,
        os.fdopen(os.dup(1), "wb") as replies,
        os.fdopen(os.dup(2), "wb", 0) as output,
    ):
        with open(os.devnull, "rb") as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        printed = os.fdopen(2, "w", 1, "utf-8", "backslashreplace", closefd=False)
        faulthandler.enable(2)
        replies.write(MARK)
        replies.flush()
        while True:
            try:
                _, request = read_frame(requests)
            except EOFError:
                return
            sys.stdout = sys.stderr = printed
            if handle(request, replies):
                continue
            flush_printed()
            output.write(MARK)
            replies.write(MARK)
            replies.flush()


def flush_printed() -> None:
    with suppress(ValueError, OSError, AttributeError):  # it may have been closed or replaced
        sys.stdout.flush()


@contextmanager
def silenced() -> Iterator[None]:
    """Drop all that is printed, by libraries too."""
    saved = os.dup(2)
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        flush_printed()
        os.dup2(saved, 1)
        os.dup2(saved, 2)
        os.close(saved)
