"""Ctrl-C as a request to stop, rather than an exception that may strike anywhere."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interruption:
    """A plain flag. An event has a lock, which a signal handler must not wait for."""

    def __init__(self) -> None:
        self._is_set = False

    def set(self) -> None:
        self._is_set = True

    def is_set(self) -> bool:
        return self._is_set


@contextmanager
def catching_ctrl_c(*, second_one_raises: bool = False) -> Iterator[Interruption]:
    interruption = Interruption()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield interruption
        return

    def on_signal(*_: object) -> None:
        if second_one_raises and interruption.is_set():
            raise KeyboardInterrupt
        interruption.set()

    signal.signal(signal.SIGINT, on_signal)
    try:
        yield interruption
    finally:
        signal.signal(signal.SIGINT, previous)
