"""The two ways to start a process, and what ties its life to its parent's."""

import ctypes
import gc
import os
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Protocol

import psutil

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None
_BOOTSTRAP = """
import gc, importlib, os, sys
gc.set_threshold(50_000)  # which takes a quarter off the time of large imports
_, module, argument, search_path = sys.argv
sys.path[:] = search_path.split(os.pathsep)
importlib.import_module(module).main(argument)
"""
# The standard streams from before a fork, held so that their buffers are not flushed again.
_INHERITED: list[object] = []


class Process(Protocol):
    """The part of `subprocess.Popen` that is used here."""

    pid: int
    returncode: int | None
    stdin: IO[bytes] | None
    stdout: IO[bytes] | None
    stderr: IO[bytes] | None

    def poll(self) -> int | None: ...
    def wait(self) -> int: ...


def search_path() -> list[str]:
    return [str(Path(folder).absolute()) for folder in sys.path]


def spawn(module: str, argument: str, environment: Mapping[str, str] | None = None) -> Process:
    """Call a module's `main(argument)` in a fresh Python, out of reach of the terminal's Ctrl-C.

    It uses `subprocess`, because Dask's workers may not have `multiprocessing` children, and
    because those would run the user's script again.
    """
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOTSTRAP, module, argument, os.pathsep.join(search_path())],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, **(environment or {})},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class Forked:
    """The same for a copy of this process, which keeps the objects that cannot be pickled."""

    def __init__(self, main: Callable[[], object]) -> None:
        inputs = os.pipe()
        outputs = os.pipe()
        errors = os.pipe()
        ours = (inputs[1], outputs[0], errors[0])
        theirs = (inputs[0], outputs[1], errors[1])

        def start() -> None:
            os.setsid()
            signal.set_wakeup_fd(-1)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD, signal.SIGALRM):
                signal.signal(number, signal.SIG_DFL)
            for standard, end in enumerate(theirs):
                os.dup2(end, standard)
            for end in (*ours, *theirs):
                os.close(end)
            _INHERITED.extend([sys.stdout, sys.stderr])
            sys.stdout = sys.stderr = os.fdopen(2, "w", 1, closefd=False)
            main()

        self.pid = fork(start)
        self.returncode: int | None = None
        for end in theirs:
            os.close(end)
        self.stdin: IO[bytes] | None = os.fdopen(ours[0], "wb", 0)
        self.stdout: IO[bytes] | None = os.fdopen(ours[1], "rb", 0)
        self.stderr: IO[bytes] | None = os.fdopen(ours[2], "rb", 0)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int:
        return self._reap(0) or 0

    def _reap(self, options: int) -> int | None:
        if self.returncode is None:
            try:
                pid, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # the program ignores SIGCHLD
                pid = self.pid
                status = 0
            if pid:
                self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode


def fork(main: Callable[[], object]) -> int:
    """Call a function in a copy of this process, which then exits. Returns the copy's id."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of any fork among threads
        pid = os.fork()
    if pid:
        return pid
    try:
        gc.freeze()  # inherited objects are the parent's to finalise, and scanning copies pages
        main()
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def is_safe_to_fork() -> bool:
    """A copy has only the thread that forked, so it would wait for ever for any other.

    Numba's OpenMP layer refuses a fork even with one thread, and so do macOS's system libraries.
    """
    return (
        sys.platform == "linux"
        and hasattr(os, "fork")
        and threading.active_count() == psutil.Process().num_threads() == 1
        and "numba.np.ufunc.omppool" not in sys.modules
    )


def die_with_parent() -> None:
    """On Linux. If the machine runs out of memory, this process also goes first."""
    if _LIBC is not None:
        _LIBC.prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(9), 0, 0, 0)
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def adopt_orphans() -> None:
    """On Linux, orphans then come to this process and not to init, so no daemon gets away."""
    if _LIBC is not None:
        _LIBC.prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1), 0, 0, 0)
