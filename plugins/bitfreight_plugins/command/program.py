"""Starts a program, reads its output as it comes, and ends it at the time limit."""

import os
import selectors
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from typing import IO

import bitfreight as bf

_POLL_SECONDS = 0.02
# Twice this must fit in the half second after which the framework stops the solver itself.
_GRACE_SECONDS = 0.15
_READ_SIZE = 1 << 16


def run_program(
    words: Sequence[str],
    stdin: IO[bytes],
    environment: Mapping[str, str],
    run: bf.Run,
    on_output: Callable[[bytes], None],
) -> int:
    """The program's exit status, or 0 if it had to be ended."""
    with subprocess.Popen(words, stdin=stdin, stdout=subprocess.PIPE, env=environment) as program:
        try:
            _relay(program, on_output, lambda: run.should_stop)
            # Its clock started after ours, so a plan that it prints on time is still to come.
            _relay(program, on_output, _after(_GRACE_SECONDS))
            status = program.poll()
            if status is None:
                program.terminate()
                _relay(program, on_output, _after(_GRACE_SECONDS))
            on_output(b"")
        finally:
            program.kill()
    return status or 0


def _relay(
    program: "subprocess.Popen[bytes]",
    on_output: Callable[[bytes], None],
    is_over: Callable[[], bool],
) -> None:
    """Until the program has exited and its output is read. Its children may hold the pipe open."""
    assert program.stdout is not None
    with selectors.DefaultSelector() as selector:
        selector.register(program.stdout, selectors.EVENT_READ)
        while not is_over():
            exited = program.poll() is not None
            if not selector.select(0 if exited else _POLL_SECONDS):
                if exited:
                    return
            elif data := os.read(program.stdout.fileno(), _READ_SIZE):
                on_output(data)
            elif exited:
                return
            else:
                time.sleep(_POLL_SECONDS / 10)


def _after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() >= deadline
