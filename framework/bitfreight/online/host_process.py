"""The process in which a controller runs. `ControllerHost` is the caller's side of it."""

import os
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from bitfreight.handover.libraries import is_built_in
from bitfreight.handover.surroundings import Surroundings
from bitfreight.model.messages import Kind, Message, encode
from bitfreight.online.driver import Driver
from bitfreight.processes.serving import flush_printed, serve
from bitfreight.solving.attempt import failure
from bitfreight.solving.host_process import unpacking


class Load(NamedTuple):
    """`unpack` is given a folder for shipped files. It returns the class and its options first."""

    unpack: Callable[[Path], Any]
    surroundings: Surroundings


class Finish(NamedTuple):
    """The period is over."""


def main(scratch: str) -> None:
    hosting = _Hosting(Path(scratch))
    serve(hosting.handle)
    if not hosting.has_users_code:  # which may have files to flush; a full exit is slow
        os._exit(0)


class _Hosting:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._sending = threading.Lock()
        self.has_users_code = False

    def handle(self, request: bytes, replies: IO[bytes]) -> bool:
        """To the supervisor, a whole period is one request. So a step costs it only the relay."""
        self._replies = replies
        match pickle.loads(request):
            case Finish():
                return False
            case Load() as load:
                self._send(self._load(load))
            case other:
                self._send(self._driver.answer(other))
        return True

    def _load(self, request: Load) -> Message:
        request.surroundings.adopt(None)
        try:
            with unpacking():
                controller, options, *_ = request.unpack(self._scratch)
        except (Exception, SystemExit) as error:
            return Message(Kind.REFUSED, failure(error).text)
        self.has_users_code = not is_built_in(controller)
        self._driver: Driver = Driver(controller, options, self._note)
        return Message(Kind.READY)

    def _note(self, text: str) -> None:
        self._send(Message(Kind.NOTE, text))

    def _send(self, message: Message) -> None:
        flush_printed()
        with self._sending:
            self._replies.write(b"".join(encode(message)))
            self._replies.flush()
