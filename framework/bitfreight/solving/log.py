"""A solver's or controller's output, kept within a fixed size however much it prints."""

import codecs
import sys

_KEPT_AT_EACH_END = 32_768
_MOST_BYTES_ECHOED = 1_000_000


class Log:
    def __init__(self) -> None:
        self._head = bytearray()
        self._tail = bytearray()
        self._dropped = 0

    def add(self, data: bytes) -> None:
        room = _KEPT_AT_EACH_END - len(self._head)
        self._head += data[:room]
        self._tail += data[room:]
        excess = max(0, len(self._tail) - _KEPT_AT_EACH_END)
        del self._tail[:excess]
        self._dropped += excess

    def text(self) -> str:
        gap = f"\n[{self._dropped:,} bytes left out]\n".encode() if self._dropped else b""
        return (self._head + gap + self._tail).decode(errors="replace")


class Echo:
    """Shows what is printed, on standard error so that it never mixes with our output."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._room = _MOST_BYTES_ECHOED

    def __call__(self, data: bytes) -> None:
        if self._room > 0:
            self._room -= len(data)
            cut = f"\n[the {self._noun}'s further output is not shown]\n" if self._room <= 0 else ""
            print(self._decoder.decode(data) + cut, end="", file=sys.stderr, flush=True)
