"""The process that stands between a caller and a server, and enforces limits from outside.

It does nothing else, so it acts on time even while the caller is busy checking. It outlives a
caller that is killed just long enough to take the server and all its children down.
"""

import json
import math
import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from typing import IO, NamedTuple, NoReturn

import psutil

from bitfreight.processes.frames import MARK, Tag, read_frame, skip_to_mark, write_all, write_frame
from bitfreight.processes.starting import Process, adopt_orphans, spawn

_POLL_SECONDS = 0.02
_IDLE_POLL_SECONDS = 0.5
_TICK_SECONDS = 0.05
_SECONDS_TO_TERMINATE = 0.2
_SECONDS_TO_RETIRE = 2.0
# More than a pipe holds, so that no read ends in the middle of a mark.
_READ_SIZE = 1 << 20


class Watch(NamedTuple):
    """The limits of one request. `kill_at` is a reading of `time.monotonic`."""

    kill_at: float = math.inf
    memory_gb: float = math.inf
    may_leave_processes: bool = False


class Cause(StrEnum):
    STOPPED = "stopped"  # by the caller
    DIED = "died"
    OVERRAN = "overran"
    OUT_OF_MEMORY = "out of memory"
    LEFT_PROCESSES = "left processes"


class End(NamedTuple):
    """Why a server is gone. `detail` says how it died, if it did."""

    cause: Cause
    detail: str = ""


def main(argument: str) -> NoReturn:
    caller, module, its_argument = json.loads(argument)
    supervise(lambda: spawn(module, its_argument), caller)


def supervise(start: Callable[[], Process], caller: int) -> NoReturn:
    adopt_orphans()
    _Supervisor(start(), caller).run()
    os._exit(0)  # a thread may still be reading


class _Supervisor:
    """Threads do all the reading and writing, so a full pipe never holds up the watch."""

    def __init__(self, server: Process, caller: int) -> None:
        assert server.stdout and server.stderr
        self._server = server
        self._caller = caller
        self._to_caller = os.fdopen(1, "wb", 0)
        self._sending = threading.Lock()
        self._events: queue.SimpleQueue[Watch | Tag | Cause] = queue.SimpleQueue()
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._notices: queue.SimpleQueue[Tag] = queue.SimpleQueue()
        self._allowed = {server.pid}
        self._reading_since: dict[Tag, float] = {}
        with suppress(OSError):
            write_all(self._to_caller, MARK)
        self._relays = {
            Tag.REPLY: _in_thread(self._relay, server.stdout, Tag.REPLY),
            Tag.OUTPUT: _in_thread(self._relay, server.stderr, Tag.OUTPUT),
        }
        for job in (self._listen, self._pass_requests_on, self._notify):
            _in_thread(job)

    def run(self) -> None:
        try:
            end = self._watch()
        finally:
            _stop_everything(self._server)
        self._drain()
        self._send(Tag.ENDED, json.dumps(end).encode())

    def _watch(self) -> End:
        watch = Watch()
        marked = set[Tag]()
        seconds = _IDLE_POLL_SECONDS
        while True:
            event = None
            with suppress(queue.Empty):
                event = self._events.get(timeout=seconds)
            if isinstance(event, Watch):
                watch = event
                seconds = _POLL_SECONDS
            elif isinstance(event, Tag):
                marked.add(event)
            elif event is Cause.STOPPED or not _is_running(self._caller):
                return End(Cause.STOPPED)
            elif event is Cause.DIED:  # it has closed a pipe, so it is probably on its way out
                seconds = _POLL_SECONDS
            if (code := self._server.poll()) is not None:
                return End(Cause.DIED, _describe_exit(code))
            if marked == self._relays.keys():
                alive = {process.pid for process in _descendants()}
                if alive - self._allowed and not watch.may_leave_processes:
                    return End(Cause.LEFT_PROCESSES)
                self._allowed = alive
                watch = Watch()
                marked.clear()
                seconds = _IDLE_POLL_SECONDS
                self._notices.put(Tag.IDLE)
            elif time.monotonic() >= watch.kill_at:
                return End(Cause.OVERRAN)
            elif event is None and _uses_more_than(watch.memory_gb * 1e9):
                return End(Cause.OUT_OF_MEMORY)

    def _listen(self) -> None:
        with suppress(EOFError, OSError), os.fdopen(0, "rb", 0) as commands:
            while True:
                tag, data = read_frame(commands)
                if tag is Tag.WATCH:
                    self._events.put(Watch(*json.loads(data)))
                    self._notices.put(Tag.TICK)
                elif tag is Tag.REQUEST:
                    self._requests.put(data)
                else:
                    self._events.put(Watch(time.monotonic() + _SECONDS_TO_RETIRE))
                    self._requests.put(None)
                    return
        self._events.put(Cause.STOPPED)

    def _pass_requests_on(self) -> None:
        assert self._server.stdin
        with suppress(OSError), self._server.stdin as pipe:
            while (request := self._requests.get()) is not None:
                write_frame(pipe, Tag.REQUEST, request)
                del request  # it may be large, and the next may be long in coming

    def _relay(self, pipe: IO[bytes], tag: Tag) -> None:
        self._reading_since[tag] = time.monotonic()
        if tag is Tag.REPLY:
            skip_to_mark(pipe)
        tail = b""
        while data := pipe.read(_READ_SIZE):
            self._reading_since[tag] = math.inf
            if relayed := data.replace(MARK, b""):
                self._send(tag, relayed)
            if MARK in tail + data:
                self._events.put(tag)
            tail = (tail + data)[1 - len(MARK) :]
            self._reading_since[tag] = time.monotonic()
        self._events.put(Cause.DIED)

    def _notify(self) -> None:
        """Ticks wake the caller, which waits in a plain read, so that it can heed Ctrl-C."""
        notice = Tag.IDLE
        while True:
            with suppress(queue.Empty):
                notice = self._notices.get(timeout=None if notice is Tag.IDLE else _TICK_SECONDS)
            self._send(notice)

    def _drain(self) -> None:
        """Pass on all that was written. A process that got away may hold a pipe open for ever."""
        stopped = time.monotonic()
        for tag, relay in self._relays.items():
            while relay.is_alive():
                since = max(stopped, self._reading_since.get(tag, math.inf))
                if time.monotonic() > since + 1 or not _is_running(self._caller):
                    break
                relay.join(_POLL_SECONDS)

    def _send(self, tag: Tag, data: bytes = b"") -> None:
        with self._sending, suppress(OSError):
            write_frame(self._to_caller, tag, data)


def _in_thread(job: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=job, args=arguments, daemon=True)
    thread.start()
    return thread


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return psutil.pid_exists(pid)


def _describe_exit(code: int) -> str:
    if code >= 0:
        return f"its process exited with status {code}"
    return f"its process was ended by signal {-code} ({signal.strsignal(-code)})"


def _descendants() -> list[psutil.Process]:
    return psutil.Process().children(recursive=True)


def _uses_more_than(limit: float) -> bool:
    def total(measure: Callable[[psutil.Process], int]) -> int:
        used = 0
        for process in processes:
            with suppress(psutil.Error):
                used += measure(process)
        return used

    def shared_counted_once(process: psutil.Process) -> int:
        memory = process.memory_full_info()
        return getattr(memory, "pss", memory.rss)

    if limit == math.inf:
        return False
    processes = _descendants()
    if total(lambda process: process.memory_info().rss) <= limit:
        return False
    return len(processes) == 1 or total(shared_counted_once) > limit


def _stop_everything(server: Process) -> None:
    """Terminate, and then kill."""
    kill_at = time.monotonic() + _SECONDS_TO_TERMINATE
    terminated = set[int]()
    while processes := _descendants():
        for process in processes:
            with suppress(psutil.Error):
                if time.monotonic() > kill_at:
                    process.kill()
                elif process.pid not in terminated:
                    process.terminate()
                    terminated.add(process.pid)
        time.sleep(0.001)
        server.poll()
        with suppress(ChildProcessError, AttributeError):  # Windows has no zombies to reap
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    # Where orphans cannot be adopted, their process group is all that still leads to them.
    with suppress(OSError, AttributeError):
        os.killpg(server.pid, signal.SIGKILL)
