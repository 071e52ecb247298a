"""A running program that answers each line that it is sent with one of its own."""

import json
import subprocess
import weakref
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import bitfreight as bf
from bitfreight_plugins.command.program import GRACE_SECONDS, Program, after, ending, launch, relay
from bitfreight_plugins.command.protocol import Listener

_KEYS = ("ready", "decision", "note", "unsupported")


class Dialogue:
    """The program is ended when this is dropped."""

    def __init__(
        self, words: Sequence[str], environment: Mapping[str, str], on_note: Callable[[str], None]
    ) -> None:
        self._name = words[0]
        self._on_note = on_note
        self._unsent = bytearray()
        self._messages = deque[dict[str, Any]]()
        self._listener = Listener(_KEYS, self._messages.append, on_note)
        self._program = launch(words, subprocess.PIPE, environment)
        weakref.finalize(self, _dismiss, self._program)

    def ask(self, line: Mapping[str, Any], key: str, seconds: float) -> Any:
        """The value of `key` in the answer. The framework stops a program that takes too long."""
        self._unsent += json.dumps(line, allow_nan=False).encode() + b"\n"
        is_late = after(seconds)
        while True:
            message = self._next_message(key, is_late)
            if (note := message.get("note")) is not None:
                self._on_note(note)
            if why := message.get("unsupported"):
                raise bf.Unsupported("the program gave no reason" if why is True else why)
            if key in message:
                return message[key]
            if message.keys() & {"ready", "decision"}:
                self._on_note("An answer out of turn was ignored; print one for each line.")

    def _next_message(self, key: str, is_late: Callable[[], bool]) -> dict[str, Any]:
        messages = self._messages
        relay(self._program, self._listener, lambda: bool(messages) or is_late(), self._unsent)
        if not messages and self._program.poll() is None:
            self._on_note(f'No line with "{key}" came in time; print one, and flush after it.')
        if not messages:
            relay(self._program, self._listener, lambda: bool(messages), self._unsent)
        if not messages:
            self._listener(b"")
        if not messages:
            raise ending(self._name, self._program.wait())
        return messages.popleft()


def _dismiss(program: Program) -> None:
    assert program.stdin
    with program:
        program.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            program.wait(GRACE_SECONDS)
        program.kill()
