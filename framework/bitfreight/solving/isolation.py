"""Getting a job to a host: a waiting one, a fresh one, or as a last resort a fork of the caller."""

import atexit
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from bitfreight.basics.errors import InputError
from bitfreight.handover.surroundings import Surroundings
from bitfreight.model.messages import Kind, Message
from bitfreight.processes.starting import is_safe_to_fork
from bitfreight.solving import host_process, packing
from bitfreight.solving.host_client import Host, OnOutput
from bitfreight.solving.host_process import Job, Prepare

_MOST_WAITING = 4
_READY = (Kind.READY, Kind.READY_FOR_SHORTCUT)


class _Pool:
    """Hosts that wait for the next solve, each with the texts of the user's modules that it has."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[Host, dict[str, bytes]] = {}

    def take(self, threads: int, texts: dict[str, bytes]) -> tuple[Host, dict[str, bytes]]:
        while True:
            with self._lock:
                host = next(
                    (one for one in reversed(self._waiting) if one.threads == threads), None
                )
                if host is None:
                    return Host(threads), texts
                known = self._waiting.pop(host)
            if host.is_idle and all(known.get(name, text) == text for name, text in texts.items()):
                return host, known | texts
            host.close()

    def give_back(self, host: Host, texts: dict[str, bytes]) -> None:
        with self._lock:
            self._waiting[host] = texts
        self.close(keep=_MOST_WAITING)

    def close(self, keep: int = 0) -> None:
        while True:
            with self._lock:
                if len(self._waiting) <= keep:
                    return
                oldest = next(iter(self._waiting))
                del self._waiting[oldest]
            oldest.close()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._waiting = {}


_POOL = _Pool()
atexit.register(_POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_POOL.forget)


@contextmanager
def prepared(
    job: Job, threads: int, on_output: OnOutput, *, may_take_shortcut: bool
) -> Iterator[tuple[Host, Message]]:
    """A host, and its answer when asked to prepare the job. It is kept for later if it can be."""
    host_process.refuse_while_unpacking()
    # A solver that calls `solve` has prepared for that, and a fresh process would be on its clock.
    is_nested = host_process.is_host()
    obstacle = ""
    if not (is_nested and is_safe_to_fork()):
        try:
            unpack, texts = packing.pack((type(job.problem), *job[1:]), job.solver)
        except Exception as error:
            obstacle = f"{type(error).__name__}: {error}"
        else:
            load = partial(_unpacked_job, unpack)
            request = Prepare(load, Surroundings.here(threads), may_take_shortcut)
            host, texts = _POOL.take(threads, texts)
            answer = None
            try:
                answer = host.prepare(request, on_output)
                if answer.kind is not Kind.REFUSED:
                    yield host, answer
                    return
            finally:
                is_sound = answer is not None and answer.kind in (*_READY, Kind.REFUSED)
                if is_sound and host.is_idle and not is_nested:
                    _POOL.give_back(host, texts)
                else:
                    host.close()
            obstacle = answer.text.partition("\0")[0]
    if not hasattr(os, "fork"):
        raise InputError(
            f"solver {job.solver.name}: it or the instance cannot be handed to another process "
            f"({obstacle}); create such objects inside prepare or solve, or give isolated=False"
        )
    # The fork inherits the thread limit; setting it afterwards would start a pool on the clock.
    with threadpool_limits(threads):
        host = Host(threads, job)
    try:
        yield host, host.prepare(Prepare(None), on_output)
    finally:
        host.close()


def _unpacked_job(unpack: Callable[[Path], Any], scratch: Path) -> Job:
    """In the host."""
    problem, *rest = unpack(scratch)
    return Job(problem(), *rest)
