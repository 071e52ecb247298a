"""Starts a worker's process, hands it runs, and survives whatever happens to it.

It uses `subprocess`, because Dask's workers may not have `multiprocessing` children.
"""

import json
import math
import os
import pickle
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import NamedTuple

import psutil

from bitfreight.solving.limits import Limits
from bitfreight.solving.log import Log
from bitfreight.tournament.machine import claimed_cores
from bitfreight.tournament.record import Record

SECONDS_TO_PREPARE = 600
_GB_FOR_COMPILERS = 1.0
_SECONDS_TO_CHECK = 600
_POLL_SECONDS = 0.1
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")


class Failure(NamedTuple):
    """A run that could not be played."""

    cause: str
    log: str = ""


class _Lost(Exception):
    pass


class Worker:
    """Plays one entrant's runs, one at a time."""

    def __init__(self, key: str, entrant: bytes, threads: int, search_path: list[str]) -> None:
        self.key = key
        self._greeting = (json.dumps(search_path).encode(), entrant)
        self._log = Log()
        self._abandoned = threading.Event()
        # Made only if shipped code needs it, so a killed runner leaves nothing behind.
        self._scratch = Path(tempfile.gettempdir(), f"bitfreight-{secrets.token_hex(8)}")
        self.is_ready = False
        self.has_failed = False
        ours, theirs = socket.socketpair()
        lifeline, self._lifeline = os.pipe()
        self._report, report = os.pipe()
        passed = (theirs.detach(), lifeline, report)
        self._channel = Connection(ours.detach())
        arguments = [*passed, os.getpid(), self._scratch]
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-u",
                "-m",
                "bitfreight.tournament.serving",
                *map(str, arguments),
            ],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=passed,
            env=os.environ | {f"{name}_NUM_THREADS": str(threads) for name in _THREAD_VARIABLES},
        )
        for descriptor in passed:
            os.close(descriptor)
        assert self._process.stdout is not None
        self._output = self._process.stdout

    def play(self, instance: bytes, limits: Limits) -> Record | Failure:
        """After a `Failure`, the worker is of no more use."""
        try:
            if not self.is_ready:
                for message in self._greeting:
                    self._channel.send_bytes(message)
                self._receive(
                    SECONDS_TO_PREPARE, (limits.memory_gb or math.inf) + _GB_FOR_COMPILERS
                )
                self.is_ready = True
            with claimed_cores(limits.threads) as cores:
                self._channel.send_bytes(pickle.dumps((limits, cores)))
                self._channel.send_bytes(instance)
                facts = self._receive(limits.kill_after + _SECONDS_TO_CHECK)
                return Record(facts.decode(), self._channel.recv_bytes())
        except _Lost as reason:
            return self._failure(str(reason))
        except (EOFError, OSError):
            return self._failure("")

    def abandon(self) -> None:
        """Make `play` return soon. Any thread may call this."""
        self._abandoned.set()

    def close(self) -> None:
        """Return once the worker and all that it started are gone."""
        self._stop()
        self._channel.close()
        self._output.close()
        os.close(self._lifeline)
        os.close(self._report)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _receive(self, seconds: float, memory_gb: float = math.inf) -> bytes:
        deadline = time.monotonic() + seconds
        while True:
            ready = wait([self._channel, self._output.fileno()], _POLL_SECONDS)
            if self._channel in ready:
                return self._channel.recv_bytes()
            if ready and not self._read_output():
                raise EOFError
            if self._abandoned.is_set():
                raise _Lost("the tournament was stopped")
            if time.monotonic() > deadline:
                raise _Lost(f"it took over {seconds:,.0f} s")
            if memory_gb < math.inf and self._gigabytes_used() > memory_gb:
                raise _Lost(f"it used over {memory_gb:g} GB")

    def _read_output(self) -> bool:
        data = os.read(self._output.fileno(), 1 << 16)
        self._log.add(data)
        return bool(data)

    def _gigabytes_used(self) -> float:
        with suppress(psutil.Error):
            children = psutil.Process(self._process.pid).children(recursive=True)
            return sum(child.memory_info().rss for child in children) / 1e9
        return 0.0

    def _stop(self) -> None:
        with suppress(BrokenPipeError):
            os.write(self._lifeline, b".")
        self._process.wait()

    def _failure(self, cause: str) -> Failure:
        self.has_failed = True
        if not cause:  # it died; give its keeper a moment to say how
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
        self._stop()
        while wait([self._output.fileno()], 0) and self._read_output():
            pass
        log = self._log.text()
        if not cause:
            report = os.read(self._report, 4096).decode() if wait([self._report], 0) else ""
            how = report.partition(": ")[2].rstrip(".") or "its process was killed"
            raised = how.endswith("status 1") and log.strip()
            cause = log.strip().splitlines()[-1][:500] if raised else how
        stage = "The run's worker was lost" if self.is_ready else "The solver failed to prepare"
        return Failure(f"{stage}: {cause}", log)
