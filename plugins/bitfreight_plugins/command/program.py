"""Starts a program, writes to it and reads its output as it comes, and ends it."""

import os
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from typing import IO, TypeAlias

import bitfreight as bf

Program: TypeAlias = "subprocess.Popen[bytes]"

_POLL_SECONDS = 0.02
# Twice this must fit in the half second after which the framework stops the solver itself.
GRACE_SECONDS = 0.15
_READ_SIZE = 1 << 16


class ProgramFailed(Exception):
    """The program could not be started, or ended badly."""


def launch(words: Sequence[str], stdin: IO[bytes] | int, environment: Mapping[str, str]) -> Program:
    try:
        program = subprocess.Popen(words, stdin=stdin, stdout=subprocess.PIPE, env=environment)
    except OSError as error:
        raise ProgramFailed(
            f"{words[0]} could not be run ({error.strerror}); "
            "a script needs a #! line that names an installed interpreter"
        ) from None
    if program.stdin:  # it may print much before it reads
        os.set_blocking(program.stdin.fileno(), False)
    return program


def ending(name: str, status: int) -> ProgramFailed:
    if status >= 0:
        return ProgramFailed(f"{name} exited with status {status}")
    return ProgramFailed(f"{name} was ended by signal {-status} ({signal.strsignal(-status)})")


def run_program(
    words: Sequence[str],
    stdin: IO[bytes],
    environment: Mapping[str, str],
    run: bf.Run,
    on_output: Callable[[bytes], None],
) -> int:
    """The program's exit status, or 0 if it had to be ended."""
    with launch(words, stdin, environment) as program:
        try:
            relay(program, on_output, lambda: run.should_stop)
            # Its clock started after ours, so a plan that it prints on time is still to come.
            relay(program, on_output, after(GRACE_SECONDS))
            status = program.poll()
            if status is None:
                program.terminate()
                relay(program, on_output, after(GRACE_SECONDS))
            on_output(b"")
        finally:
            program.kill()
    return status or 0


def relay(
    program: Program,
    on_output: Callable[[bytes], None],
    is_over: Callable[[], bool],
    unsent: bytearray | None = None,
) -> None:
    """Until the program has exited and its output is read. Its children may hold the pipe open.

    Meanwhile, as much of `unsent` as the program takes is moved to its input.
    """
    assert program.stdout is not None
    with selectors.DefaultSelector() as selector:
        selector.register(program.stdout, selectors.EVENT_READ)
        if unsent and program.stdin:
            selector.register(program.stdin, selectors.EVENT_WRITE)
        while not is_over():
            exited = program.poll() is not None
            events = selector.select(0 if exited else _POLL_SECONDS)
            ready = [key.fileobj for key, _ in events]
            if unsent and program.stdin and program.stdin in ready:
                _send_some(program.stdin, unsent)
                if not unsent:
                    selector.unregister(program.stdin)
            if program.stdout not in ready:
                if exited:
                    return
            elif data := os.read(program.stdout.fileno(), _READ_SIZE):
                on_output(data)
            elif exited:
                return
            else:
                time.sleep(_POLL_SECONDS / 10)


def after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() >= deadline


def _send_some(pipe: IO[bytes], unsent: bytearray) -> None:
    try:
        del unsent[: os.write(pipe.fileno(), unsent)]
    except BrokenPipeError:  # its exit status, or its silence, will tell more
        unsent.clear()
