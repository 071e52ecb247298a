"""A caller's handle on a supervised server."""

import json
import os
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from bitfreight.processes import supervisor
from bitfreight.processes.frames import Tag, read_frame, skip_to_mark, write_frame
from bitfreight.processes.starting import Forked, Process, spawn
from bitfreight.processes.supervisor import Cause, End, Watch

_OPEN: "weakref.WeakSet[Supervised]" = weakref.WeakSet()


class Supervised:
    """It takes one request at a time. The caller needs no thread for it."""

    def __init__(self, process: Process) -> None:
        assert process.stdin and process.stdout and process.stderr
        self._process = process
        self._commands = process.stdin
        self._events = process.stdout
        self._errors = process.stderr
        self._has_greeted = False
        self._is_idle = True
        _OPEN.add(self)

    @classmethod
    def spawned(cls, module: str, argument: str, environment: Mapping[str, str]) -> Self:
        """The server is a fresh Python, in which `main(argument)` of that module calls `serve`."""
        settings = json.dumps([os.getpid(), module, argument])
        return cls(spawn(supervisor.__name__, settings, environment))

    @classmethod
    def forked(cls, main: Callable[[], None]) -> Self:
        """The server is a copy of this process, in which `main` calls `serve`."""
        caller = os.getpid()
        return cls(Forked(lambda: supervisor.supervise(lambda: Forked(main), caller)))

    @property
    def is_idle(self) -> bool:
        """Whether it can take a request, as far as is known."""
        return self._is_idle and self._process.poll() is None

    def call(
        self,
        request: bytes,
        watch: Watch,
        on_reply: Callable[[bytes], None],
        on_output: Callable[[bytes], None],
        should_stop: Callable[[], bool],
        is_answered: Callable[[], bool] = lambda: False,
    ) -> End | None:
        """Pass on replies and output as they come. Returns why the server is gone, if it is.

        `should_stop` is asked at least twenty times a second. For a request of several parts,
        `is_answered` says when to return. The next call then sends a further part, under the
        first one's watch.
        """
        with suppress(OSError):  # reading will tell what became of it
            is_first_part = self._is_idle
            self._is_idle = False
            if is_first_part:
                write_frame(self._commands, Tag.WATCH, json.dumps(watch).encode())
            write_frame(self._commands, Tag.REQUEST, request)
        if not self._has_greeted:
            skip_to_mark(self._events)
            self._has_greeted = True
        while True:
            try:
                tag, data = read_frame(self._events)
            except EOFError:
                self._process.wait()
                on_output(self._errors.read(1 << 16))
                return End(Cause.DIED, "its supervisor was killed")
            if tag is Tag.IDLE:
                self._is_idle = not self._commands.closed
                return None
            if tag is Tag.ENDED:
                cause, detail = json.loads(data)
                return End(Cause(cause), detail)
            if tag is Tag.REPLY:
                on_reply(data)
            elif tag is Tag.OUTPUT:
                on_output(data)
            if is_answered() and not self._commands.closed:
                return None
            if should_stop():
                self._commands.close()

    def close(self) -> None:
        """Return once the server and all that it started are gone."""
        if self._is_idle:
            with suppress(OSError):
                write_frame(self._commands, Tag.RETIRE)
        self._let_go()
        self._process.wait()

    def _let_go(self) -> None:
        self._is_idle = False
        for pipe in (self._commands, self._events, self._errors):
            pipe.close()


def _disown_all() -> None:
    """A copy of the caller must neither use its servers nor keep their pipes open."""
    for server in list(_OPEN):
        server._let_go()
        server._process.returncode = 0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
