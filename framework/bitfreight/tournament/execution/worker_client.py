"""Starts a worker's process, hands it runs, and survives whatever happens to it."""

import math
import pickle
import shutil
import threading
import time

from bitfreight.handover.surroundings import thread_variables
from bitfreight.model.limits import Limits, StepLimits
from bitfreight.processes.supervised import Supervised
from bitfreight.processes.supervisor import Cause, Watch
from bitfreight.solving.host_client import new_scratch
from bitfreight.solving.log import Log
from bitfreight.tournament.execution import worker_process
from bitfreight.tournament.record import Failure, Record, decode
from bitfreight.tournament.setup.entrants import Entrant

_SECONDS_TO_CHECK = 600


class Worker:
    """Plays one entrant's runs, one at a time."""

    def __init__(self, entrant: Entrant, threads: int) -> None:
        self.key = entrant.worker_key
        self._entrant = entrant
        self._is_new = True
        self._abandoned = threading.Event()
        self._scratch = new_scratch()
        self._server = Supervised.spawned(
            worker_process.__name__, str(self._scratch), thread_variables(threads)
        )

    @property
    def is_idle(self) -> bool:
        """If not, it is of no more use."""
        return self._server.is_idle

    def play(self, inputs: tuple[bytes, ...], limits: Limits | StepLimits) -> Record | Failure:
        entrant = self._entrant
        payloads = (entrant.signature, entrant.problem_payload, entrant.method_payload)
        request = pickle.dumps((payloads if self._is_new else None, inputs, limits))
        self._is_new = False
        seconds = math.inf  # the worker holds a controller to the limit of each step
        if isinstance(limits, Limits):
            seconds = worker_process.SECONDS_TO_PREPARE + limits.kill_after + _SECONDS_TO_CHECK
        watch = Watch(time.monotonic() + seconds, may_leave_processes=True)
        reply = bytearray()
        log = Log()
        end = self._server.call(request, watch, reply.extend, log.add, self._abandoned.is_set)
        if end is None:
            return decode(bytes(reply))
        text = log.text()
        cause = {
            Cause.STOPPED: "the tournament was stopped",
            Cause.OVERRAN: f"it took over {seconds:,.0f} s",
        }.get(end.cause, end.detail)
        if cause.endswith("status 1") and text.strip():  # an exception
            cause = text.strip().splitlines()[-1][:500]
        return Failure(f"The run's worker was lost: {cause}", text)

    def abandon(self) -> None:
        """Make `play` return soon. Any thread may call this."""
        self._abandoned.set()

    def close(self) -> None:
        """Return once the worker and all that it started are gone."""
        self._server.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
