"""The process in which solvers are prepared and run. `Host` is the caller's side of it."""

import importlib
import json
import mmap
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from bitfreight.basics.errors import InputError
from bitfreight.handover.libraries import is_built_in
from bitfreight.handover.surroundings import Surroundings
from bitfreight.model.instance import Instance
from bitfreight.model.limits import Limits
from bitfreight.model.messages import Kind, Message, encode
from bitfreight.model.plan import Plan
from bitfreight.model.problem import Problem
from bitfreight.model.solver import Run, Solver, Task
from bitfreight.processes import starting
from bitfreight.processes.serving import flush_printed, serve, silenced
from bitfreight.solving import machine
from bitfreight.solving.attempt import attempt, failure

# The bytes that a host shares with its caller.
INTERRUPTED = 0
_RUN_FINISHED = 1
FLAG_BYTES = 2


class Job(NamedTuple):
    problem: Problem[Any]
    solver: type[Solver]
    options: Mapping[str, Any]
    instance: Instance


class Prepare(NamedTuple):
    """`load` unpacks the job; it is given a folder for shipped files. A forked host has its job."""

    load: Callable[[Path], Job] | None
    surroundings: Surroundings | None = None
    may_take_shortcut: bool = False
    # In a tournament, a solver that no run has touched is not prepared again.
    is_same_solver: bool = False
    is_for_tournament: bool = False


class Start(NamedTuple):
    limits: Limits
    deadline: float
    cores: Sequence[int] = ()
    plan: Plan | None = None


class _State:
    is_host = False
    is_unpacking = False


def is_host() -> bool:
    """Whether this process is one, as when a solver itself calls `solve`."""
    return _State.is_host


def refuse_while_unpacking() -> None:
    """A module that solves as it is imported would start hosts without end."""
    if _State.is_unpacking:
        raise InputError('its module solves as it is imported; use if __name__ == "__main__"')


@contextmanager
def unpacking() -> Iterator[None]:
    _State.is_unpacking = True
    try:
        with silenced():  # the caller has shown what these imports print
            yield
    finally:
        _State.is_unpacking = False


def main(argument: str, job: Job | None = None) -> None:
    flag_file, scratch = map(Path, json.loads(argument))
    with flag_file.open("r+b") as stream:
        flags = mmap.mmap(stream.fileno(), FLAG_BYTES)
    with suppress(OSError):  # so that a caller that is killed leaves nothing behind
        flag_file.unlink()
    _State.is_host = True
    hosting = _Hosting(flags, scratch, job)
    serve(hosting.handle)
    if not hosting.has_run_users_code:  # which may have files to flush; a full exit is slow
        os._exit(0)


class _Hosting:
    def __init__(self, flags: mmap.mmap, scratch: Path, job: Job | None) -> None:
        self._flags = flags
        self._scratch = scratch
        self._job = job
        self._surroundings: Surroundings | None = None
        self._untouched: Solver | None = None
        self._is_for_tournament = False
        self.has_run_users_code = False

    def handle(self, request: bytes, replies: IO[bytes]) -> None:
        self._replies = replies
        match pickle.loads(request):
            case Prepare() as prepare:
                self._send(self._prepare(prepare))
            case Start() as start if self._wants_copy and starting.is_safe_to_fork():
                self._run_in_copy(start)
            case Start() as start:
                self._run_here(start)

    @property
    def _wants_copy(self) -> bool:
        """A copy pays for each page that it touches, and a built-in solver changes nothing."""
        return self.has_run_users_code or self._is_for_tournament

    def _prepare(self, request: Prepare) -> Message:
        try:
            job = self._unpack(request)
        except (Exception, SystemExit) as error:
            return Message(Kind.REFUSED, failure(error).text)
        self.has_run_users_code |= not is_built_in(job.solver)
        self._is_for_tournament = request.is_for_tournament
        try:
            self._task = Task.of(job.problem, job.instance)
            if not (request.is_same_solver and self._untouched):
                solver = job.solver(**job.options)
                if request.may_take_shortcut and (shortcut := solver.shortcut(job.instance)):
                    self._solve: Callable[[Run], object] = shortcut
                    return Message(Kind.READY_FOR_SHORTCUT)
                solver.prepare()
                self._untouched = solver
        except (Exception, SystemExit) as error:
            return failure(error)
        self._solve = partial(self._untouched.solve, job.instance)
        libraries = machine.library_versions() if request.is_for_tournament else {}
        return Message(Kind.READY, json.dumps(libraries))

    def _unpack(self, request: Prepare) -> Job:
        if request.surroundings:
            request.surroundings.adopt(self._surroundings)
            self._surroundings = request.surroundings
            importlib.invalidate_caches()
        if request.load is None:
            assert self._job
            return self._job
        with unpacking():
            return request.load(self._scratch)

    def _run_in_copy(self, start: Start) -> None:
        """The fast path: whatever the run changes goes with the copy, and this stays prepared."""

        def run() -> None:
            starting.die_with_parent()
            self._run(start)
            self._flags[_RUN_FINISHED] = 1

        self._flags[_RUN_FINISHED] = 0
        _, status = os.waitpid(starting.fork(run), 0)
        if not self._flags[_RUN_FINISHED]:
            _exit_likewise(os.waitstatus_to_exitcode(status))

    def _run_here(self, start: Start) -> None:
        self._untouched = None
        threads = set(threading.enumerate())
        self._run(start)
        with suppress(AttributeError):  # Windows has no alarms
            signal.alarm(0)
        if set(threading.enumerate()) - threads:  # they would take time from the next run
            os._exit(0)

    def _run(self, start: Start) -> None:
        sending = threading.Lock()
        is_over = False

        def send(message: Message, *, is_last: bool = False) -> None:
            nonlocal is_over
            with sending:
                if not is_over:
                    is_over = is_last
                    self._send(message)

        if start.cores:
            machine.pin_to(start.cores)
        flags = self._flags
        run = Run(
            start.limits,
            start.deadline,
            self._task,
            send,
            lambda: flags[INTERRUPTED] > 0,
            start.plan,
        )
        send(attempt(self._solve, run), is_last=True)

    def _send(self, message: Message) -> None:
        flush_printed()
        self._replies.writelines(encode(message))
        self._replies.flush()


def _exit_likewise(code: int) -> None:
    """The pipe may hold half a message, so a host goes down with a run that dies."""
    if code < 0:
        with suppress(OSError):
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    os._exit(abs(code))
