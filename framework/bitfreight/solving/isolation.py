"""Runs a solver in a forked process, and feeds what it says and prints to the referee.

A fork inherits the instance, Python price functions and compiled code at no cost, and unlike a
thread it can be stopped while a library holds the interpreter.
"""

import faulthandler
import gc
import os
import selectors
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from bitfreight.result import Ending
from bitfreight.solver import Solver
from bitfreight.solving.attempt import attempt
from bitfreight.solving.interrupts import Interruption
from bitfreight.solving.keeper import keep
from bitfreight.solving.limits import Limits
from bitfreight.solving.messages import Decoder, Garbled, Message, encode
from bitfreight.solving.referee import Referee

_SECONDS_AFTER_CTRL_C = 1.0
_POLL_SECONDS = 0.05
_READ_SIZE = 1 << 16
# Keeps one thread's fork from inheriting the ends of pipes that another is about to close.
_FORKING = threading.Lock()


def _unlock_in_child() -> None:
    global _FORKING
    _FORKING = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_in_child)


class _Pipe(NamedTuple):
    read: int
    write: int


def run_isolated(
    solver: Solver,
    referee: Referee,
    limits: Limits,
    interruption: Interruption,
    on_output: Callable[[bytes], None] | None = None,
    not_inherited: Iterable[int] = (),
) -> None:
    """Return once the solver and every process that it started are gone."""
    referee_pid = os.getpid()
    with _FORKING, warnings.catch_warnings():
        # Python warns of any fork among threads; ours hold no lock that the child takes.
        warnings.simplefilter("ignore", DeprecationWarning)
        messages, output, lifeline, report = (_Pipe(*os.pipe()) for _ in range(4))
        ours = (messages.read, output.read, report.read, lifeline.write)
        keeper = os.fork()
        for end in (messages.write, output.write, report.write, lifeline.read) if keeper else ours:
            os.close(end)
    if keeper == 0:
        for descriptor in not_inherited:
            os.close(descriptor)
        keep(
            lambda: _solve(solver, referee, limits, interruption, messages.write, output.write),
            referee_pid=referee_pid,
            lifeline=lifeline.read,
            report=report.write,
            kill_at=referee.started + limits.kill_after,
            memory_gb=limits.memory_gb,
        )
    listener = _Listener(referee, interruption, lifeline.write, on_output)
    try:
        listener.listen(messages.read, output.read, report.read)
    finally:
        listener.stop_solver()
        with suppress(ChildProcessError):
            os.waitpid(keeper, 0)
        for end in ours:
            os.close(end)


def _solve(
    solver: Solver,
    referee: Referee,
    limits: Limits,
    interruption: Interruption,
    messages: int,
    output: int,
) -> None:
    gc.freeze()  # inherited objects are the parent's to finalise, and scanning them copies pages
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(output, 1)
    os.dup2(output, 2)
    inherited = sys.stdout, sys.stderr  # held, so that their buffers are not flushed again
    with os.fdopen(messages, "wb") as pipe:
        sys.stdout = sys.stderr = os.fdopen(output, "w", 1, "utf-8", "backslashreplace")
        faulthandler.enable(1)
        sending = threading.Lock()

        def send(message: Message) -> None:
            with sending:
                with suppress(ValueError, OSError):
                    sys.stdout.flush()
                pipe.writelines(encode(message))
                pipe.flush()

        attempt(solver, referee, limits, send, interruption.is_set)
    del inherited


class _Listener:
    def __init__(
        self,
        referee: Referee,
        interruption: Interruption,
        lifeline: int,
        on_output: Callable[[bytes], None] | None,
    ) -> None:
        self._referee = referee
        self._interruption = interruption
        self._lifeline = lifeline
        self._on_output = on_output
        self._decoder = Decoder()
        self._report = b""
        self._stop_at = float("inf")
        self._stopped = False

    def stop_solver(self) -> None:
        if not self._stopped:
            self._stopped = True
            with suppress(BrokenPipeError):
                os.write(self._lifeline, b".")

    def listen(self, messages: int, output: int, report: int) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(messages, selectors.EVENT_READ, self._take_messages)
            selector.register(output, selectors.EVENT_READ, self._take_output)
            selector.register(report, selectors.EVENT_READ, self._take_report)
            while selector.get_map():
                ready = selector.select(_POLL_SECONDS)
                if not ready and report not in selector.get_map():
                    break  # the keeper is gone, and what the solver sent has been read
                for key, _ in ready:
                    if data := os.read(key.fd, _READ_SIZE):
                        key.data(data)
                    else:
                        selector.unregister(key.fd)
                if self._interruption.is_set():
                    self._stop_at = min(self._stop_at, time.monotonic() + _SECONDS_AFTER_CTRL_C)
                if self._referee.ending or time.monotonic() >= self._stop_at:
                    self.stop_solver()
        ending, _, why = self._report.decode().partition(" ")
        self._referee.end(
            Ending(ending or Ending.CRASHED), why or "The solver's keeper was killed."
        )

    def _take_messages(self, data: bytes) -> None:
        if self._referee.ending:
            return
        try:
            for message in self._decoder.feed(data):
                self._referee.receive(message)
        except Garbled:
            self._referee.end(Ending.CRASHED, "The solver wrote stray data to the referee's pipe.")

    def _take_output(self, data: bytes) -> None:
        self._referee.log.add(data)
        if self._on_output:
            self._on_output(data)

    def _take_report(self, data: bytes) -> None:
        self._report += data
