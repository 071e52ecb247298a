"""The process that stands between a referee and a solver, and enforces limits from outside.

It does nothing else, so it acts on time even while the referee is busy checking. It outlives a
referee that is killed just long enough to take the solver and all its children down.
"""

import ctypes
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import psutil

from bitfreight.result import Ending

_POLL_SECONDS = 0.02
_SECONDS_TO_TERMINATE = 0.2
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def keep(
    solve: Callable[[], None],
    *,
    referee_pid: int,
    lifeline: int,
    report: int,
    kill_at: float,
    memory_gb: float | None,
) -> NoReturn:
    """Fork `solve` and watch it. A byte on `lifeline` stops it; `report` gets how it ended."""
    try:
        os.setsid()
        _reset_signals()
        # Orphans come to us rather than to init, so not even a daemon gets away.
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)
        solver = os.fork()
        if solver == 0:
            os.close(lifeline)
            os.close(report)
            _become_solver(solve)
        with suppress(OSError):
            os.setpgid(solver, solver)
        try:
            ending, why = _watch(solver, referee_pid, lifeline, kill_at, memory_gb)
        finally:
            _stop_everything(solver)
        os.write(report, f"{ending} {why}".encode())
    finally:
        os._exit(0)


def _become_solver(solve: Callable[[], None]) -> NoReturn:
    try:
        os.setpgid(0, 0)
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):  # if the machine runs out of memory, the solver goes first
            Path("/proc/self/oom_score_adj").write_text("1000")
        solve()
    finally:
        os._exit(0)


def _watch(
    solver: int, referee_pid: int, lifeline: int, kill_at: float, memory_gb: float | None
) -> tuple[Ending, str]:
    poller = select.poll()
    poller.register(lifeline, select.POLLIN)
    while True:
        if poller.poll(_POLL_SECONDS * 1000) or os.getppid() != referee_pid:
            return Ending.INTERRUPTED, "The run was interrupted."
        pid, status = os.waitpid(solver, os.WNOHANG)
        if pid:
            return Ending.CRASHED, f"The solver crashed: {describe_exit(status)}."
        if time.monotonic() >= kill_at:
            return Ending.OVERRAN, "The solver ran past the time limit and was stopped."
        if memory_gb and _uses_more_than(memory_gb * 1e9):
            return Ending.OUT_OF_MEMORY, f"The solver used over {memory_gb:g} GB and was stopped."


def describe_exit(status: int) -> str:
    code = os.waitstatus_to_exitcode(status)
    if code >= 0:
        return f"its process exited with status {code}"
    return f"its process was ended by signal {-code} ({signal.strsignal(-code)})"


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

    processes = psutil.Process().children(recursive=True)
    if total(lambda process: process.memory_info().rss) <= limit:
        return False
    return len(processes) == 1 or total(shared_counted_once) > limit


def _stop_everything(group: int) -> None:
    with suppress(OSError):
        os.killpg(group, signal.SIGTERM)
    started = time.monotonic()
    while _has_children():
        if time.monotonic() - started > _SECONDS_TO_TERMINATE:
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()
        time.sleep(0.001)
    if _LIBC is None:  # without a subreaper, orphans are not our children
        with suppress(OSError):
            os.killpg(group, signal.SIGKILL)


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _reset_signals() -> None:
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD, signal.SIGALRM):
        signal.signal(number, signal.SIG_DFL)


def _prctl(option: int, value: int) -> None:
    if _LIBC is not None:
        _LIBC.prctl(option, ctypes.c_ulong(value), 0, 0, 0)
